"""The search for the cheapest LCRs that meet a target LOLE. `optimum` ties it together."""
