"""The failures that reach a user as one short message."""


class NcpError(Exception):
    """A problem the user can fix. The message names the cause and the remedy."""


class IntegerOverflow(NcpError):
    """A value left the range that the engine represents exactly."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"integer overflow: {what} reaches 2^62 in magnitude. "
            "Tighten the domains, scale the data down, or use a _float aggregator."
        )


class FloatOverflow(NcpError):
    """A computed float left the range that the engine represents."""

    def __init__(self) -> None:
        super().__init__("float overflow: a computed value reaches 1e300. Scale the data down.")


class UnboundedObjective(Exception):
    """A linear form has ever better solutions. Its caller knows what that means for the user."""


class EquationError(NcpError):
    """An equation has no value at a state that is needed."""


class Stopped(BaseException):
    """The time limit or a signal ended the run. Raised from a signal handler."""


class UsageError(NcpError):
    """The command line is wrong."""
