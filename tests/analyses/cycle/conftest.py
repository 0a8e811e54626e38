from tests.support.cycle import (
    cycle_book,  # noqa: F401
    few_resamples,  # noqa: F401
)
