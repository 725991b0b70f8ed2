"""The parts of a loaded policy, and the steps from one to the next."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from ncp_fzn.policy.format import LocalValue, Role, Value

Observation = LocalValue | Enum


class PolicyError(ValueError):
    """A file is not a policy, or a policy has no answer to a question."""


@dataclass(frozen=True, eq=False, slots=True, kw_only=True)
class Branch:
    """One assignment of a level's locals."""

    locals: Mapping[str, LocalValue]
    term: Value  # None in a count
    weight: float  # 1.0 where the model gives none
    next: tuple[Position, ...]  # the aggregators that are evaluated under it


@dataclass(frozen=True, eq=False, slots=True, kw_only=True, repr=False)
class Position:
    """An aggregator, as reached by all that happened before it."""

    kind: str
    level: int
    role: Role
    value: Value
    branches: tuple[Branch, ...]
    cut_off: bool  # some or all of its branches are missing
    equation: str | None = None  # the one whose value this is, at its state
    states: tuple[Mapping[str, LocalValue], ...] = ()  # several may share one strategy

    @property
    def state(self) -> Mapping[str, LocalValue]:
        """What the position depends on, by name. Of several states: what they have in common."""
        first, *others = self.states or ({},)
        return {name: v for name, v in first.items() if all(o.get(name) == v for o in others)}

    @property
    def decision(self) -> Mapping[str, LocalValue]:
        """The locals that the strategy chooses here, or the counterexample."""
        if self.role == "branches":
            raise PolicyError(f"the strategy chooses nothing at {self!r}: see its branches")
        return self.branch().locals

    def branch(
        self, observed: Mapping[str, Observation] | None = None, /, **named: Observation
    ) -> Branch:
        """The one branch whose locals have these values. A choice needs no arguments."""
        wanted = {
            name: value.name if isinstance(value, Enum) else value
            for name, value in {**(observed or {}), **named}.items()
        }
        known = self.branches[0].locals if self.branches else wanted
        if unknown := [name for name in wanted if name not in known]:
            raise PolicyError(f"{self!r} has no local {unknown[0]!r}, only {', '.join(known)}")
        matches = [branch for branch in self.branches if wanted.items() <= branch.locals.items()]
        if len(matches) > 1:
            raise PolicyError(f"{len(matches)} branches of {self!r} match: give {', '.join(known)}")
        # Unless all locals are given, a branch that was cut off could match too.
        if self.cut_off and (not matches or len(wanted) < len(known)):
            raise PolicyError(f"the policy is cut off at {self!r}")
        if not matches:
            raise PolicyError(f"{self!r} has no branch{f' with {wanted}' if wanted else ''}")
        return matches[0]

    def after(
        self, observed: Mapping[str, Observation] | None = None, /, **named: Observation
    ) -> Position | None:
        """The position after that branch, or None if the play ends there."""
        following = self.branch(observed, **named).next
        if len(following) > 1:
            raise PolicyError(f"{len(following)} positions follow {self!r}: use branch(...).next")
        return following[0] if following else None

    def __repr__(self) -> str:
        return f"<Position: {self.kind} at level {self.level}, value {self.value}>"
