from tests.support.commands import (
    folder,  # noqa: F401
    run,  # noqa: F401
    solved,  # noqa: F401
)
