"""The reliability simulator: the system model, outage sampling, dispatch and indices."""
