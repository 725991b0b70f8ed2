"""Each public function without parameters must give the same value compiled as interpreted."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Final, cast, final

from ncp_fzn.native.primitives import (
    BigInt,
    Ints,
    float_key,
    key_float,
    no_ints,
    release_ints,
    resize_ints,
)
from sample import plain as p
from sample import shapes
from sample.plain import HUGE, NAMES, WIDE, Pair, tripled
from sample.shapes import Label, Point, Shape, scaled

if TYPE_CHECKING:
    from sample.plain import Note

OWN: Final = WIDE * 2
TABLE: dict[str, int] = {name: p.SMALL + len(name) for name in NAMES}


@final
class Square(Shape):
    kind = "square"

    def __init__(self, width: int) -> None:
        super().__init__(width, Shape(0))

    def area(self, scale: int = 1) -> int:
        return super().area(scale) + self.width * self.width

    def corners(self) -> int:
        return sum(1 for _ in range(4))


def total_area(items: list[Shape]) -> int:
    item: Shape
    return sum([item.area() for item in items])


def down_cast(item: object) -> int:
    return cast(Shape, item).width


def _apply(function: Callable[[int], int], values: Sequence[int], pair: Pair, note: Note) -> Any:
    return [function(value) for value in values], pair, note.text


def _evens(limit: int) -> Iterator[int]:
    yield from range(0, limit, 2)


def constants() -> object:
    return OWN, p.WIDE, HUGE + 1, HUGE >> 98, -HUGE, p.HALF, TABLE, 1 << 70, min(5, HUGE)


def wide_arithmetic() -> object:
    count = 0
    for _ in range(100_000):
        count += 1
    flag = count > 0
    big: BigInt = 1
    for _ in range(5):
        big *= count
    shift = 40
    return count * count, 1 << shift, flag << shift, big, 3**shift, -count // 7, -count % 7


def mixed_numbers() -> object:
    whole, part = 3, 0.5
    either: Any = whole if whole > 0 else part
    pair = (whole, 1 << 40)
    return either, whole / 2, int(part * 1e18), round(2.5), abs(-whole), divmod(-whole, 2), pair


def helpers() -> object:
    shape = Shape(5)
    pending = [1, 2, 3]
    shape.grow(0)
    shape.grow(tripled(pending.pop()))
    return tripled(1 + 1), shape.padded(2 - 5), shape.padded(pending.pop()), pending, shape.narrow


def classes() -> object:
    square = Square(3)
    items: list[Shape] = [square, Shape(1, secret=2), shapes.Shape(2, square), Shape.unit()]
    item: Shape
    facts = [(item.kind, item.depth, item.corners(), isinstance(item, Square)) for item in items]
    row: tuple[Shape, ...] = tuple(items)
    items[1] = row[2]
    items[1].width += row[0].padded(items[3].width)
    return facts, row[2].width, total_area(items), square.area(2), down_cast(square)


def python_classes() -> object:
    return tuple(Point(1)), Point(1, 2).norm(), Label("a") == Label("a", 2), str(shapes.Misfit(1))


def calls() -> object:
    offset = 5
    return (
        (scaled(4), shapes.scaled(4, 3), scaled(4, offset=1), scaled(*[1, 2, 3])),
        _apply(scaled, (1, 2), Point(0), p.Note())[0],
        _apply(lambda value: value + offset, range(2), (1, 2), p.Note()),
        list(_evens(5)),
        key_float(float_key(-1.5)),
    )


def pointers() -> object:
    data: Ints = resize_ints(no_ints(), 0, 2)
    data[1] = -WIDE
    size = abs(data[1])
    release_ints(data)
    return size


def text() -> object:
    data: bytes = b"\xff9"
    word: str = "aé"
    first = data[0]
    power = first * first * first * first * first
    return power, data[1] - ord("0"), data[1:], word[1], word[0] + word[1], ord(word[1]) << 40


def statements() -> object:
    seen: set[int] = set()
    log = []
    for value in range(4):
        if value == 0:
            continue
        elif value in (1, p.SMALL):
            seen.add(value)
        else:
            # A comment before a nested `if`.
            if value:
                log.append(f"{value + 1:>3}")
    else:
        log.append("done")
    try:
        shapes.refuse(1)
    except shapes.Misfit as error:
        log.append(str(error))
    finally:
        log.append("end")
    return sorted(seen), log
