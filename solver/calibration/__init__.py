"""Fitting a system to runs of the real study, and the range of the models that fit as well."""
