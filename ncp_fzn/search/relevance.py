"""Tells which calls the current assignment needs, in time proportional to what has changed.

The engine may fix a gate by reasoning backwards from what requires it. A gate is *determined* only
when its value also follows forwards from the locals, the inputs and the evaluated calls. The roots
are *needed*, and an undetermined gate passes its need on to the arguments that can still matter.
"""

from __future__ import annotations

from typing import Final, final

from ncp_fzn.engine.domains import ENTRY_SIZE
from ncp_fzn.engine.domains import VIEW as ENTRY_VIEW
from ncp_fzn.ir import nodes as op
from ncp_fzn.native.vector import IntVector
from ncp_fzn.search.circuit import (
    DATUM,
    END_EDGE,
    FIRST_EDGE,
    GATE_SIZE,
    OPERATION,
    READS_CALLS,
    STATIC_LOW,
    VIEW,
    CallSite,
    Circuit,
)

# A gate's cells, at its offset in `_state`. Backtracking restores these.
_DETERMINED: Final = 0
_MISSING: Final = 1  # arguments that are not determined
_BLOCKERS: Final = 2  # open arguments that read no call, and may yet decide it alone
_NEEDERS: Final = 3  # gates that pass their need to it
_PASSING: Final = 4  # the one argument that it passes its need to, or _TO_NONE or _TO_ALL
_READY: Final = 5  # a call's inputs are fixed
_EVALUATED: Final = 6  # a call's last result holds for the current assignment
# These stay.
_FIRST_USER: Final = 7  # in `_users`, or -1
_NEXT_WATCHER: Final = 8  # the next gate that watches the same variable, or -1
_WATCHED: Final = 9  # the position of the input that a call watches

_TO_NONE: Final = -1
_TO_ALL: Final = -2
_WORD: Final = 62  # sites in a word of the candidates' bit set


@final
class Relevance:
    """Which gates are determined, and which are needed."""

    _circuit: Circuit
    _state: IntVector  # the gates' cells, then a bit for each call that is needed, ready and new
    _candidates: int  # where those bits start
    _users: IntVector  # linked lists of (gate that has it as an argument, next) pairs
    _watchers: IntVector  # per variable: the first gate that waits for it to be fixed, or -1
    _head: int  # the next entry of the engine's trail to look at
    _undo: IntVector  # (cell, old value) pairs
    _level_starts: IntVector  # per decision level from 1: the size of `_undo`, and `_head`
    _changed: IntVector  # gates to look at again

    def __init__(self, circuit: Circuit, roots: list[int]) -> None:
        self._circuit = circuit
        self._state = IntVector()
        self._candidates = circuit.gates.size if circuit.sites else 0
        self._users = IntVector()
        self._watchers = IntVector()
        self._head = 0
        self._undo = IntVector()
        self._level_starts = IntVector()
        self._changed = IntVector()
        if circuit.sites:
            self._state.pad(self._candidates + len(circuit.sites) // _WORD + 1, 0)
            self._watchers.pad(circuit.domains.view_count >> 1, -1)
            self._link_gates()
            for root in roots:
                self._state.data[root + _NEEDERS] += 1
                self._changed.push(root)

    def _link_gates(self) -> None:
        gates = self._circuit.gates.data
        state = self._state.data
        for gate in range(0, self._candidates, GATE_SIZE):
            state[gate + _PASSING] = _TO_NONE
            state[gate + _FIRST_USER] = -1
        for gate in range(self._candidates - GATE_SIZE, -1, -GATE_SIZE):
            used: bool = state[gate + _FIRST_USER] >= 0
            if gates[gate + READS_CALLS] or (used and gates[gate + VIEW] < 0):
                self._link_arguments(gate)
            elif used:
                self._watch(gate, gates[gate + VIEW])

    def _link_arguments(self, gate: int) -> None:
        circuit = self._circuit
        gates = circuit.gates.data
        state = self._state.data
        call: bool = gates[gate + OPERATION] == op.CALL
        for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
            argument = circuit.edges.data[edge]
            if gates[argument + READS_CALLS] or not call:  # a call runs only on fixed inputs
                state[gate + _MISSING] += 1
                state[gate + _BLOCKERS] += self._blocks(argument, gate)
                self._users.push_pair(gate, state[argument + _FIRST_USER])
                state[argument + _FIRST_USER] = self._users.size - 2
        if call:
            site: CallSite = circuit.sites[gates[gate + DATUM]]
            self._watch(gate, site.arguments.data[0] if site.arguments.size else 0)

    def _blocks(self, argument: int, gate: int) -> bool:
        gates = self._circuit.gates.data
        if gates[argument + READS_CALLS] or gates[argument + STATIC_LOW] > 0:
            return False
        return self._circuit.deciding_value(gate) >= 0

    def _watch(self, gate: int, view: int) -> None:
        self._state.data[gate + _NEXT_WATCHER] = self._watchers.data[view >> 1]
        self._watchers.data[view >> 1] = gate

    def _set(self, cell: int, value: int) -> None:
        self._undo.push_pair(cell, self._state.data[cell])
        self._state.data[cell] = value

    def is_determined(self, gate: int) -> bool:
        """As of the last `next_site`."""
        if self._circuit.gates.data[gate + READS_CALLS]:
            return self._state.data[gate + _DETERMINED] != 0
        return self._circuit.is_fixed(gate)

    def is_evaluated(self, gate: int) -> bool:
        return self._state.data[gate + _EVALUATED] != 0

    def mark_evaluated(self, gate: int) -> None:
        """The call that `next_site` gave has its result."""
        self._set(gate + _EVALUATED, 1)
        self._changed.push(gate)

    def next_site(self) -> int:
        """The first site that is needed, has fixed inputs and is not evaluated; or -1.

        Call it at each fixpoint of propagation.
        """
        if self._candidates == 0:
            return -1
        domains = self._circuit.domains
        while self._level_starts.size < 2 * domains.decision_level:
            self._level_starts.push_pair(self._undo.size, self._head)
        while self._head < domains.trail.size:
            variable = domains.trail.data[self._head + ENTRY_VIEW] >> 1
            self._head += ENTRY_SIZE
            if variable < self._watchers.size and self._watchers.data[variable] >= 0:
                self._wake(variable)
        self._follow_changes()
        for word in range(self._candidates, self._state.size):
            bits = self._state.data[word]
            if bits:
                site = (word - self._candidates) * _WORD
                while not bits & 1:
                    bits >>= 1
                    site += 1
                return site
        return -1

    def rescan(self) -> None:
        """Call it at decision level 0, when the engine has dropped entries from its trail."""
        self._head = 0
        for variable in range(self._watchers.size):
            self._wake(variable)
        self._follow_changes()
        self._undo.size = 0

    def backtrack(self, level: int) -> None:
        if self._level_starts.size <= 2 * level:
            return
        undo = self._undo
        start = self._level_starts.data[2 * level]
        while undo.size > start:
            undo.size -= 2
            self._state.data[undo.data[undo.size]] = undo.data[undo.size + 1]
        self._head = self._level_starts.data[2 * level + 1]
        self._level_starts.size = 2 * level

    def _wake(self, variable: int) -> None:
        state = self._state.data
        gate = self._watchers.data[variable]
        self._watchers.data[variable] = -1
        while gate >= 0:
            following = state[gate + _NEXT_WATCHER]
            view = 2 * variable
            if self._circuit.gates.data[gate + OPERATION] == op.CALL:
                view = self._open_input(gate, view)
            elif not state[gate + _DETERMINED] and self._circuit.is_fixed(gate):
                self._determine(gate)
            self._watch(gate, view)
            gate = following

    def _open_input(self, gate: int, watched: int) -> int:
        """The view that a call should watch. If all are fixed, that is the last to have been."""
        lb = self._circuit.domains.lb
        state = self._state.data
        if state[gate + _READY]:
            return watched
        site: CallSite = self._circuit.sites[self._circuit.gates.data[gate + DATUM]]
        views = site.arguments.data
        at = state[gate + _WATCHED]
        for _ in range(site.arguments.size):
            if lb[views[at]] != -lb[views[at] ^ 1]:
                state[gate + _WATCHED] = at
                return views[at]
            at = at + 1 if at + 1 < site.arguments.size else 0
        self._set(gate + _READY, 1)
        self._changed.push(gate)
        return watched

    def _determine(self, gate: int) -> None:
        circuit = self._circuit
        state = self._state.data
        self._set(gate + _DETERMINED, 1)
        link = state[gate + _FIRST_USER]
        while link >= 0:
            user = self._users.data[link]
            link = self._users.data[link + 1]
            if state[user + _DETERMINED]:
                continue
            deciding = circuit.deciding_value(user)
            missing = state[user + _MISSING] - 1
            if deciding >= 0 and circuit.value(gate) == deciding:
                missing = 0
            elif deciding >= 0 and self._blocks(gate, user):
                self._set(user + _BLOCKERS, state[user + _BLOCKERS] - 1)
            self._set(user + _MISSING, missing)
            self._changed.push(user)

    def _follow_changes(self) -> None:
        changed = self._changed
        state = self._state.data
        while changed.size:
            changed.size -= 1
            gate = changed.data[changed.size]
            gates = self._circuit.gates.data
            internal: bool = gates[gate + READS_CALLS] != 0 or gates[gate + VIEW] < 0
            if internal and not state[gate + _DETERMINED] and self._follows(gate):
                self._determine(gate)
            if gates[gate + READS_CALLS]:
                self._pass_need(gate)

    def _follows(self, gate: int) -> bool:
        circuit = self._circuit
        state = self._state.data
        operation = circuit.gates.data[gate + OPERATION]
        if operation == op.SELECT:
            index = circuit.edges.data[circuit.gates.data[gate + FIRST_EDGE]]
            return (
                state[index + _DETERMINED] != 0 and state[circuit.chosen(gate) + _DETERMINED] != 0
            )
        return state[gate + _MISSING] <= 0 and (operation != op.CALL or self.is_evaluated(gate))

    def _pass_need(self, gate: int) -> None:
        circuit = self._circuit
        gates = circuit.gates.data
        state = self._state.data
        needed: bool = state[gate + _NEEDERS] > 0 and not state[gate + _DETERMINED]
        target = _TO_ALL if needed and state[gate + _BLOCKERS] == 0 else _TO_NONE
        if needed and gates[gate + OPERATION] == op.SELECT:
            target = circuit.edges.data[gates[gate + FIRST_EDGE]]
            if state[target + _DETERMINED]:
                target = circuit.chosen(gate)
        if target != state[gate + _PASSING]:
            self._count_need(gate, state[gate + _PASSING], -1)
            self._count_need(gate, target, 1)
            self._set(gate + _PASSING, target)
        if gates[gate + OPERATION] == op.CALL:
            word = self._candidates + gates[gate + DATUM] // _WORD
            bit = 1 << (gates[gate + DATUM] % _WORD)
            due: bool = needed and state[gate + _READY] != 0 and not self.is_evaluated(gate)
            if due != (state[word] & bit != 0):
                self._set(word, state[word] ^ bit)

    def _count_need(self, gate: int, target: int, step: int) -> None:
        if target == _TO_ALL:
            gates = self._circuit.gates.data
            for edge in range(gates[gate + FIRST_EDGE], gates[gate + END_EDGE], 2):
                self._count_need(gate, self._circuit.edges.data[edge], step)
        elif (
            target != _TO_NONE
            and self._circuit.gates.data[target + READS_CALLS]
            and not self._state.data[target + _DETERMINED]
        ):
            self._set(target + _NEEDERS, self._state.data[target + _NEEDERS] + step)
            self._changed.push(target)
