"""regular, regular_nfa and mdd: sequences that an automaton accepts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ncp_fzn.constraints.value_literals import confined_atoms, takes_value_of
from ncp_fzn.encoding.encoder import Encoder
from ncp_fzn.encoding.global_constraint import GlobalConstraint
from ncp_fzn.flatzinc.ast import Ranges
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.nodes import Node, intervals_of
from ncp_fzn.ir.sets import int_intervals
from ncp_fzn.propagators.automaton import WORD_BITS, Automaton
from ncp_fzn.tuning import LARGEST_DECOMPOSITION

Moves = tuple[tuple[int, int], ...]  # (target, a bit for each symbol that leads there)


class Regular(GlobalConstraint):
    """State 0 is the start. Several moves of a state may share a symbol."""

    def __init__(
        self, alphabet: tuple[int, ...], moves: tuple[Moves, ...], accepting: frozenset[int]
    ) -> None:
        super().__init__(alphabet, moves, accepting)
        self._alphabet = alphabet
        self._bits = {symbol: 1 << index for index, symbol in enumerate(alphabet)}
        self._moves = moves
        self._accepting = accepting

    def holds(self, values: Sequence[int]) -> bool:
        states = {0}
        for value in values:
            bit = self._bits.get(value, 0)
            states = {to for state in states for to, mask in self._moves[state] if mask & bit}
        return not states.isdisjoint(self._accepting)

    def argument_ranges(self, count: int) -> list[tuple[int, int]]:
        return [(min(self._alphabet, default=1), max(self._alphabet, default=0))] * count

    def post(self, encoder: Encoder, arguments: Sequence[Node]) -> None:
        atoms = [confined_atoms(encoder, node, self._alphabet) for node in arguments]
        accepting = [state in self._accepting for state in range(len(self._moves))]
        encoder.engine.add_propagator(
            Automaton(atoms, list(map(_in_words, self._moves)), accepting)
        )

    def decompose(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        reached = {0: builder.true}
        size = 0
        for node in arguments:
            size += sum(len(self._moves[state]) for state in reached)
            if size > LARGEST_DECOMPOSITION:
                return None
            ways: dict[int, list[Node]] = {}
            for state, here in reached.items():
                for target, mask in self._moves[state]:
                    symbols = [symbol for symbol, bit in self._bits.items() if mask & bit]
                    moving = builder.member(node, intervals_of(symbols))
                    ways.setdefault(target, []).append(builder.conjunction([here, moving]))
            reached = {state: builder.disjunction(found) for state, found in ways.items()}
        return builder.disjunction(reached[state] for state in self._accepting & reached.keys())

    def linear_requirement(self, builder: Builder, arguments: Sequence[Node]) -> Node | None:
        """One unit of flow through the automaton, unrolled over the positions."""
        moves = [
            (state, symbol, target)
            for state, leaving in enumerate(self._moves)
            for target, mask in leaving
            for symbol, bit in self._bits.items()
            if mask & bit
        ]
        if not arguments or len(moves) * len(arguments) > LARGEST_DECOMPOSITION:
            return None
        parts: list[Node] = []
        arriving: dict[int, list[tuple[int, Node]]] = {0: [(1, builder.true)]}
        for node in arguments:
            balances, arriving, takers = arriving, {}, []
            for state, symbol, target in moves:
                if state in balances:
                    taken = builder.variable(((0, 1),))
                    balances[state].append((-1, taken))
                    arriving.setdefault(target, []).append((1, taken))
                    takers.append((symbol, taken))
            parts += [builder.sum_equals(terms, 0) for terms in balances.values()]
            parts += takes_value_of(builder, node, takers)
        ends = [term for state in sorted(self._accepting) for term in arriving.get(state, ())]
        return builder.conjunction([*parts, builder.sum_equals(ends, 1)])


def _in_words(moves: Moves) -> list[int]:
    """Moves with their masks cut into machine words."""
    flat: list[int] = []
    for target, mask in moves:
        word = 0
        while mask:
            mask, low = divmod(mask, 1 << WORD_BITS)
            if low:
                flat += target, word, low
            word += 1
    return flat


def _members(values: Ranges) -> list[int]:
    return [value for low, high in int_intervals(values) for value in range(low, high + 1)]


def _accepted(
    builder: Builder,
    nodes: list[Node],
    alphabet: Sequence[int],
    arcs: Iterable[tuple[int, int, int]],
    start: int,
    accepting: Iterable[int],
) -> Node:
    """An automaton from its (source, index of a symbol, target) arcs."""
    masks: dict[int, dict[int, int]] = {start: {}}
    for source, index, target in arcs:
        row = masks.setdefault(source, {})
        row[target] = row.get(target, 0) | 1 << index
    for target in [target for row in masks.values() for target in row]:
        masks.setdefault(target, {})
    numbers = {state: number for number, state in enumerate(masks)}
    moves = tuple(tuple((numbers[to], mask) for to, mask in row.items()) for row in masks.values())
    final = frozenset(numbers[state] for state in accepting if state in numbers)
    return builder.global_constraint(Regular(tuple(alphabet), moves, final), nodes)


def regular(
    builder: Builder,
    nodes: list[Node],
    symbols: Ranges,
    transitions: list[int],
    start: int,
    accepting: Ranges,
) -> Node:
    """`transitions` has a row for each state from 1 on; state 0 is failure."""
    alphabet = _members(symbols)
    width = len(alphabet)
    arcs = [
        (at // width + 1, at % width, target) for at, target in enumerate(transitions) if target
    ]
    return _accepted(builder, nodes, alphabet, arcs, start, _members(accepting))


def automaton(
    builder: Builder, nodes: list[Node], arcs: list[int], start: int, accepting: Ranges
) -> Node:
    """`arcs` lists source, symbol and target, arc after arc."""
    alphabet = sorted(set(arcs[1::3]))
    indices = {symbol: index for index, symbol in enumerate(alphabet)}
    indexed = zip(arcs[::3], map(indices.__getitem__, arcs[1::3]), arcs[2::3], strict=True)
    return _accepted(builder, nodes, alphabet, indexed, start, _members(accepting))
