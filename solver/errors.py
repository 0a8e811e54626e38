"""The ways in which a calculation can be refused."""


class InputError(ValueError):
    """The inputs cannot be used. The message says why, and how to mend them."""
