"""`lcr calibrate`: the fit to reference runs, and the run to make next."""
