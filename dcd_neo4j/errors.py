"""The errors that users see as one plain message."""


class DcdError(Exception):
    """A failure whose message names the cause and the fix."""


class UsageError(DcdError, ValueError):
    """A bad argument or combination of arguments; the command line exits with status 2."""


class DcdWarning(UserWarning):
    """The result is valid, but not quite what was asked for."""
