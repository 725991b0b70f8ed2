"""Compiled classes and functions that another compiled module uses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol

from ncp_fzn.native.primitives import inline
from sample.plain import tripled

if TYPE_CHECKING:
    from sample.uses import Square


class Shape:
    kind: ClassVar[str] = "shape"
    width: int
    inner: Shape | None
    twin: Square | None
    _secret: int

    def __init__(self, width: int, inner: Shape | None = None, secret: int = 7) -> None:
        self.width = width
        self.inner = inner
        self._secret = secret

    def area(self, scale: int = 1) -> int:
        return scale * self._secret

    def corners(self) -> int:
        return 0

    @inline
    def padded(self, margin: int) -> int:
        return tripled(self.width) + margin * margin

    @inline
    def grow(self, steps: int) -> None:
        if steps == 0:
            return
        for _ in range(steps):
            self.width += self.corners() + scaled(self._secret)

    @property
    def depth(self) -> int:
        return 0 if self.inner is None else 1 + self.inner.depth

    @property
    @inline
    def narrow(self) -> bool:
        return self.width < 2

    @staticmethod
    def unit() -> Shape:
        return Shape(1)


class Point(NamedTuple):
    x: int
    y: int = 4

    def norm(self) -> int:
        return self.x + self.y


@dataclass(frozen=True)
class Label:
    text: str
    size: int = 2


class Sized(Protocol):
    def size(self) -> int: ...


class Misfit(Exception):
    def __init__(self, width: int) -> None:
        super().__init__(f"width {width + 1}")


def scaled(value: int, factor: int = 2, offset: int = 0) -> int:
    return value * factor + offset


def refuse(width: int) -> None:
    if width > 0:
        raise Misfit(
            width,
        )
