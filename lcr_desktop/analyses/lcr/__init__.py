"""The LCR study: the floors, the least-cost LCRs, and what-ifs and sweeps around them."""
