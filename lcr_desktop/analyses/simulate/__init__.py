"""Reliability at one point: as found, or at an IRM and LCRs."""
