"""The two failures that a user can act on. Each message names the place and ends with the remedy."""


class InputError(ValueError):
    """A file, an instance or an option is not valid."""


class BackendError(RuntimeError):
    """The backend that was asked for cannot run, or cannot finish, on this machine."""
