"""A module that is not compiled."""

from typing import Final

from ncp_fzn.native.primitives import inline

SMALL: Final = 3
WIDE: Final = (1 << 40) + SMALL
HUGE: Final = 1 << 100
HALF: Final[float] = 0.5
NAMES: Final = ("a", "b")

Pair = tuple[int, int]


class Note:
    text = "plain"


@inline
def tripled(value: int) -> int:
    return SMALL * value
