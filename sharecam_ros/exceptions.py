"""The errors that are shown to users as one line, without a traceback."""


class InputError(ValueError):
    """A file, argument, parameter or message that cannot be used. The text names the cause."""


class WorkLimitError(InputError):
    """A request that would exceed a limit of time or memory. The text says what to change."""
