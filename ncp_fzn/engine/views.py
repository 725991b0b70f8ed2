"""Views and atoms: how the engine names variables and their bounds.

A *view* is a variable (an even number) or its negation (the next odd number). The engine keeps only
lower bounds, so the upper bound of a view is the lower bound of its negation, with the sign
changed. One rule for lower bounds thus serves both *sides*: side 0 of a view is the view itself,
and side 1 is its negation.

An *atom* `(view, value)` says `view >= value`. It needs no Boolean variable of its own. Its
negation is the atom `(negated(view), opposite(value))`.
"""

from __future__ import annotations

from ncp_fzn.native.primitives import inline


@inline
def negated(view: int) -> int:
    return view ^ 1


@inline
def opposite(value: int) -> int:
    """`x >= value` is false exactly if `-x >= opposite(value)`."""
    return 1 - value


@inline
def on_side(view: int, side: int) -> int:
    return view ^ side


@inline
def value_on_side(value: int, side: int) -> int:
    """The value of `on_side(view, side)` when the view has this value."""
    return -value if side else value


@inline
def side_of(view: int) -> int:
    """0 for a variable, and 1 for a negated variable."""
    return view & 1


@inline
def positive(view: int) -> int:
    """The view of the same variable that is not negated."""
    return view & -2


@inline
def variable_of(view: int) -> int:
    """The variable's number. Variables are numbered from 0 without gaps."""
    return view >> 1


@inline
def view_of(variable: int) -> int:
    return 2 * variable
