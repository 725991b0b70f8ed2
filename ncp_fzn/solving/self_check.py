"""--check-explanations: tests all that a search claims against plain enumeration.

Small levels are checked on every assignment, larger ones on a sample.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import product
from operator import or_

from ncp_fzn.errors import NcpError
from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.keys import decode, encode
from ncp_fzn.ir.nodes import Node, Number, Variable, reachable
from ncp_fzn.limits import TOLERANCE
from ncp_fzn.methods.assembly import Assembly
from ncp_fzn.native.primitives import key_float
from ncp_fzn.search.cdcl import Search
from ncp_fzn.search.level_solver import LevelSolver
from ncp_fzn.search.result import HIGH, LOW
from ncp_fzn.solving.reference import OutOfReach, Reference

_ROWS = 1500  # assignments that each clause is checked on
_POINTS = 40  # inputs that each region is checked at
_STEPS = 400_000  # nodes evaluated in one run, which takes about a second


class Checker:
    """Compares learned clauses and results with the reference."""

    def __init__(self) -> None:
        self.reference = Reference(_STEPS)
        self.clauses = 0  # how many were checked
        self.results = 0
        self._random = random.Random(0)

    def combinations(
        self, choices: Sequence[Sequence[Number]], most: int
    ) -> Iterable[Sequence[Number]]:
        if math.prod(map(len, choices)) <= most:
            return product(*choices)
        return ([self._random.choice(options) for options in choices] for _ in range(most))

    def watch_clauses(self, assembly: Assembly, search: Search) -> None:
        search.engine.observer = _ClauseCheck(self, assembly, search).check

    def check_result(self, solver: LevelSolver) -> None:
        level, result, point = solver.level, solver.result, solver.point.to_list()
        if level is None:
            return
        slots = range(result.slots)
        claims = [
            (0, result.bound(LOW), None, [result.region(LOW, slot) for slot in slots]),
            (0, None, result.bound(HIGH), [result.region(HIGH, slot) for slot in slots]),
        ]
        if result.is_exact():
            both = list(map(result.joint_region, slots))
            claims += [(i, key, key, both) for i, key in enumerate(result.outputs()) if i]
        for position, low, high, region in claims:
            if any(bound > value for bound, value in zip(region, point, strict=True)):
                raise AssertionError(f"a region of level {level.number + 1} misses its own point")
            for inputs in self._points(level.body.inputs, point, region):
                with suppress(OutOfReach, NcpError):
                    value = self.reference.outputs(level, inputs)[position]
                    self.results += 1
                    if not (_reaches(value, low) and _reaches(-value, high and -high)):
                        raise AssertionError(f"level {level.number + 1} is {value} at {inputs}")

    def _points(
        self, inputs: Sequence[Node], point: list[int], region: list[int]
    ) -> Iterable[Sequence[Number]]:
        choices = []
        for position, node in enumerate(inputs):
            lower = max(region[2 * position], encode(node.lower))
            upper = min(-region[2 * position + 1], encode(node.upper))
            keys: Sequence[int] = range(lower, upper + 1)
            if node.floating or upper - lower > _POINTS:
                keys = sorted({lower, point[2 * position], upper})
            choices.append([decode(node, key) for key in keys])
        return self.combinations(choices, _POINTS)


def _reaches(value: Number, key: int | None) -> bool:
    """Whether value >= key, allowing for the rounding of floats."""
    if key is None:
        return True
    if type(value) is float:
        return value >= key_float(key) - TOLERANCE * abs(value)
    return encode(value) >= key


class _ClauseCheck:
    """A clause must hold in every solution of the level. Sets of solutions are bit masks."""

    def __init__(self, checker: Checker, assembly: Assembly, search: Search) -> None:
        self._checker, self._assembly, self._search = checker, assembly, search
        self._columns: dict[int, list[Number]] | None = None  # per engine variable
        self._masks: dict[tuple[int, int], int] = {}
        self._float_bounds: dict[int, int] = {}  # per view, before any search
        self._all = 0

    def check(self, clause: list[int]) -> None:
        if self._columns is None:
            self._columns = self._tabulate()
        literals = list(zip(clause[::2], clause[1::2], strict=True))
        if not self._all or any(view & -2 not in self._columns for view, _ in literals):
            return  # it speaks of an auxiliary variable
        self._checker.clauses += 1
        if self._still_wanted() & ~self._satisfying(literals):
            raise AssertionError(f"the clause {literals} excludes a solution")

    def _still_wanted(self) -> int:
        """The root gives up solutions for good, as it finds them."""
        wanted, search = self._all, self._search
        if search.level is None:
            for variable in self._columns or ():
                for view in (variable, variable ^ 1):
                    wanted &= self._surely(view, search.engine.lower_at_root(view))
            for exclusion in getattr(search, "exclusions", ()):
                wanted &= reduce(or_, (self._surely(*atom) for atom in exclusion), 0)
        return wanted

    def _surely(self, view: int, value: int) -> int:
        """The solutions in which an atom holds, for a float by more than rounding."""
        if view & -2 not in (self._columns or ()):
            return 0
        if value > self._float_bounds.get(view, value):
            return self._all & ~self._satisfying([(view ^ 1, -value)])
        return self._satisfying([(view, value)])

    def _satisfying(self, literals: Iterable[tuple[int, int]]) -> int:
        assert self._columns is not None
        total = 0
        for view, value in literals:
            if (view, value) not in self._masks:
                sign = -1 if view & 1 else 1
                column = enumerate(self._columns.get(view & -2, ()))
                self._masks[view, value] = sum(
                    1 << row for row, entry in column if _reaches(sign * entry, value)
                )
            total |= self._masks[view, value]
        return total

    def _tabulate(self) -> dict[int, list[Number]]:
        encoder = self._assembly.encoder
        rows = list(self._solutions())
        self._all = (1 << len(rows)) - 1
        if not rows:
            return {}
        columns: dict[int, list[Number]] = {0: [0] * len(rows)}
        for node, view in encoder.views.items():
            if node in rows[0] and view > 1:
                columns[view & -2] = [-row[node] if view & 1 else row[node] for row in rows]
                if node.floating:
                    self._float_bounds |= {view: encode(node.lower), view ^ 1: -encode(node.upper)}
        for (variable, value), (view, _) in encoder.equalities.items():
            exact = variable in columns and variable not in self._float_bounds
            if exact and view & -2 not in columns:
                columns[view] = [int(entry == value) for entry in columns[variable]]
        for node, (view, _) in encoder.atoms.items():
            own = node.operation != op.NOT and not any(a.floating for a in node.arguments)
            if own and node in rows[0] and view & 1 == 0 and view not in columns:
                columns[view] = [row[node] for row in rows]
        return columns

    def _solutions(self) -> Iterator[dict[Node, Number]]:
        assembly, checker = self._assembly, self._checker
        encoder = assembly.encoder
        free = [*assembly.problem.inputs, *assembly.problem.variables]
        nodes = reachable([*assembly.goals, *encoder.views, *encoder.atoms])
        restrictions = [node for node in nodes if node.operation == op.RESTRICT]
        for assignment in checker.combinations(list(map(_choices, free)), _ROWS):
            with suppress(OutOfReach, NcpError, IndexError, ZeroDivisionError):
                row = checker.reference.evaluate(nodes, dict(zip(free, assignment, strict=True)))
                if all(row[goal] for goal in assembly.goals) and all(
                    node.lower <= row[node] <= node.upper for node in restrictions
                ):
                    yield row


def _choices(node: Node) -> Sequence[Number]:
    if node.floating or node.upper - node.lower > _ROWS:
        return [decode(node, encode(node.lower)), decode(node, encode(node.upper))]
    return node.values() if isinstance(node, Variable) else range(node.lower, node.upper + 1)
