"""Modelling mistakes, each with what to write instead."""

from __future__ import annotations

from collections import Counter
from itertools import chain

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Variable
from ncp_fzn.frontend.definitions import (
    CHOICE_MARKERS,
    EQUATION_MARKERS,
    LOCAL_MARKERS,
    TERM_MARKERS,
    variables_in,
)
from ncp_fzn.frontend.names import name_of
from ncp_fzn.ir.level import Body, TermRule

_SWAPPED_LETS = "MiniZinc before 2.7.1 swaps the declarations of a let after a recursive call"
_SPLIT_LETS = (
    "Use a newer MiniZinc, or give each declaration in a recursive function a let of its own, "
    "as in let { var int: a = ... } in let { var int: b = ... } in ..."
)


def misplaced_marker(marker: Constraint, in_body: bool) -> NcpError:
    if marker.name in EQUATION_MARKERS:
        return NcpError(
            f'the ncp_equation "{marker.arguments[0]}" is not the end of an ncp_define. Write '
            "constraint ncp_define(let { ... } in ncp_equation(...)), with any if inside its value."
        )
    if marker.name in LOCAL_MARKERS:
        name = marker.arguments[1]
        what = f'the local "{name}"' if name else "an ncp_local"
        remedy = "Declare it in the let that forms an aggregator's body"
    elif marker.name in CHOICE_MARKERS:
        what, remedy = "an ncp_choice", "Make it a conjunct of the body of an ncp_arg_min or max"
    else:
        what = "an ncp_term" if marker.name in TERM_MARKERS else f"an {marker.name[4:]}"
        remedy = "Make it a conjunct of an aggregator's body, with any condition inside it"
    where = "under \\/, not, or a variable if within a body" if in_body else "outside any body"
    return NcpError(
        f"{what} stands {where}. {remedy}, as in "
        "ncp_sum(let { var int: z = ncp_local(1..3) } in ncp_term(if c then z else 0 endif))."
    )


def escaped_local() -> NcpError:
    return NcpError(
        "an ncp_local is used outside the body that declares it, so its level cannot be told. "
        "Declare it in the let of the aggregator that should range over it; a function that "
        "returns a fresh local needs ::no_cse."
    )


def stray_bool_local() -> NcpError:
    return NcpError(
        "an ncp_local_bool stands outside any body, or MiniZinc has lost which body it is in, as "
        "it does when a function returns one. Declare it in the let that forms an aggregator's "
        "body: let { var bool: b = ncp_local_bool() } in ..."
    )


def free_float(variable: Variable, flat: FlatModel) -> NcpError:
    return NcpError(
        f"nothing determines the float value of {name_of(variable, flat)} in a body. Define it by "
        "an equation (var float: x = ...), or make it a local with ncp_local_float(lo, hi)."
    )


def filtered_float_sum() -> NcpError:
    return NcpError(
        "MiniZinc gives wrong bounds to a sum of floats whose `where` reads a variable. In place "
        "of sum(i in S where c[i])(x[i]), write sum(i in S)(if c[i] then x[i] else 0.0 endif)."
    )


def unbounded_in_body(variable: Argument, flat: FlatModel) -> NcpError:
    name = name_of(variable, flat) if type(variable) is Variable else variable
    return NcpError(
        f"{name} is searched inside a body but has no finite domain within 2^62. "
        "Give each ncp_local a smaller set, and bound the arguments of functions in bodies."
    )


def unchecked_lets(reason: str) -> str:
    return (
        f"{_SWAPPED_LETS}. NCP cannot undo that here, because {reason}. If the model has such a "
        f"let, the answer may be wrong. {_SPLIT_LETS}"
    )


def swapped_output(path: str, line: int) -> NcpError:
    return NcpError(
        f"{_SWAPPED_LETS}, as near line {line} of {path}, and has worked out some of the output "
        f"from that. {_SPLIT_LETS}"
    )


def hidden_results(flat: FlatModel) -> list[str]:
    """A warning, if a model shows no variable, and has an aggregator that nothing uses."""
    if flat.outputs or flat.goal != "satisfy":
        return []
    values = ("fzn_ncp_bool", "fzn_ncp_int", "fzn_ncp_float")
    results = variables_in([c.arguments[-1] for c in flat.constraints if c.name in values])
    arguments = chain.from_iterable(c.arguments for c in flat.constraints) if results else ()
    uses = Counter(variables_in(arguments))
    if not any(uses[result] == 1 for result in results):
        return []
    return [
        "the value of an aggregator is neither used nor shown. MiniZinc does not print a variable "
        "that is declared with a value, unless you write `var float: y :: add_to_output = ...`."
    ]


def check_discrete(written: str, body: Body) -> None:
    for local, name in zip(body.locals, body.names, strict=True):
        if local.floating:
            raise NcpError(
                f"ncp_{written} has the continuous local {name.name or 'ncp_local_float(...)'}, so "
                "its list would have no end. Only exists, forall, min, max, lex and arg can range "
                "over one. List the values with ncp_local_of, or move the local to an inner "
                "ncp_min_float or ncp_max_float."
            )


def check_term(rule: TermRule, written: str, size: int, markers: list[Constraint]) -> None:
    """Check the terms of a body against its aggregator, named as in the model without "ncp_"."""
    aggregator = f"ncp_{written}"
    choices = [marker for marker in markers if marker.name in CHOICE_MARKERS]
    markers = [marker for marker in markers if marker.name not in CHOICE_MARKERS]
    if rule.choice:
        _check_choice(aggregator, size, choices)
        size = 0
    elif choices:
        raise NcpError(
            f"{aggregator} takes no ncp_choice. Remove it, or use ncp_arg_min or ncp_arg_max."
        )
    if len(markers) > 1:
        raise NcpError(
            f"a body of {aggregator} has two terms. Keep one ncp_term; "
            "for a tuple write ncp_term([a, b]) under ncp_lex_min or ncp_lex_max."
        )
    if not markers:
        if rule.presence == "required":
            raise NcpError(
                f"a body of {aggregator} has no term. End it with ncp_term(...), "
                f"as in let {{ ... }} in ncp_term({'z <= x' if rule.boolean else 'z'})."
            )
        return
    name, value = markers[0].name, markers[0].arguments[0]
    length = len(value) if type(value) is list else 1
    if rule.presence == "forbidden":
        raise NcpError(f"{aggregator} takes no term. Remove the ncp_term, or use ncp_sum.")
    if rule.boolean and name != "fzn_ncp_term_bool":
        raise NcpError(f"{aggregator} needs a Boolean term. Write a condition: ncp_term(z > 0).")
    if name == "fzn_ncp_weighted_term" and not rule.weighted:
        raise NcpError(
            f"{aggregator} takes no weight. Write ncp_term(v), or for a weighted sum "
            "ncp_term(v * w), or use ncp_average."
        )
    takes_ints = not (rule.floating or rule.choice or written.endswith("_float"))
    if name == "fzn_ncp_term_float" and takes_ints:
        raise NcpError(f"{aggregator} has a float term. Write {aggregator}_float instead.")
    if size and length != size:
        raise NcpError(
            f"{aggregator}({size}, ...) has a tuple of length {length}. "
            f"Give ncp_term {size} values, or write {aggregator}({length}, ...)."
        )
    if not size and length != 1:
        raise NcpError(
            f"{aggregator} has a tuple of length {length} as its term. "
            "Write ncp_term(v), or use ncp_lex_min or ncp_lex_max."
        )


def _check_choice(aggregator: str, size: int, choices: list[Constraint]) -> None:
    if not choices:
        raise NcpError(
            f"a body of {aggregator} has no choice. Add the values to return as a conjunct, "
            "as in let { ... } in ncp_term(cost) /\\ ncp_choice([z])."
        )
    if len(choices) > 1:
        raise NcpError(
            f"a body of {aggregator} has two choices. Join them in one: ncp_choice([a] ++ b)."
        )
    length = len(choices[0].arguments[0])
    if length != size:
        raise NcpError(
            f"{aggregator}({size}, ...) has a choice of length {length}. Give ncp_choice {size} "
            + (f"values, or write {aggregator}({length}, ...)." if length else "values.")
        )
    if choices[0].name == "fzn_ncp_choice_float" and not aggregator.endswith("_float"):
        raise NcpError(f"{aggregator} has a choice of floats. Write {aggregator}_float instead.")
