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
    """A float is too large to compute with, or to print."""

    def __init__(self, what: str = "a computed value is beyond 1e42000") -> None:
        super().__init__(f"float overflow: {what}. Scale the data down, or use logarithms.")


class FloatUnderflow(NcpError):
    """A float is too close to zero to compute with, or to print."""

    def __init__(
        self, what: str = "a divisor, a total weight or a function's argument is below 1e-39000"
    ) -> None:
        super().__init__(f"float underflow: {what}. Scale the data up, or use logarithms.")


class UnboundedObjective(Exception):
    """A linear form has ever better solutions. Its caller knows what that means for the user."""


class EquationError(NcpError):
    """An equation has no value at a state that is needed."""


class Stopped(BaseException):
    """The time limit or a signal ended the run. Raised from a signal handler."""


class UsageError(NcpError):
    """The command line is wrong."""
