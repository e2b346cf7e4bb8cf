"""The package's one exception. Bad input raises `ValueError` instead."""


class CoppiceError(RuntimeError):
    """The cluster could not be reached or started, or it refused a call."""
