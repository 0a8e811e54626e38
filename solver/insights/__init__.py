"""Answers that NYISO's report does not give."""
