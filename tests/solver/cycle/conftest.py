from tests.support.cycle import few_resamples  # noqa: F401
