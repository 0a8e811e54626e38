"""Rounding as NYISO and Excel do it."""

import math


def round_half_up(value: float, decimals: int) -> float:
    """Round with halves going up, even where a float holds the half as 0.4999…"""
    scale = 10.0**decimals
    return math.floor(value * scale + 0.5 + 1e-9) / scale
