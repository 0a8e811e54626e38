"""The mathematics of LCR Desktop. It knows nothing of Qt or Excel."""

__version__ = "1.0.0"
