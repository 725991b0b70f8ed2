"""Decides which FlatZinc variables are functions of others, without cycles."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import filterfalse

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Variable
from ncp_fzn.frontend.builtins import Builtin, find_builtin
from ncp_fzn.frontend.names import name_of

LOCAL_MARKERS = ("fzn_ncp_local", "fzn_ncp_local_bool", "fzn_ncp_local_float")
CHOICE_MARKERS = ("fzn_ncp_choice_int", "fzn_ncp_choice_float")
TERM_MARKERS = (
    "fzn_ncp_term_bool",
    "fzn_ncp_term_int",
    "fzn_ncp_term_float",
    "fzn_ncp_weighted_term",
    *CHOICE_MARKERS,
)
REQUIRE = "fzn_ncp_require"
EQUATION_MARKERS = ("fzn_ncp_equation_bool", "fzn_ncp_equation_int", "fzn_ncp_equation_float")
CALLS = ("fzn_ncp_call_bool", "fzn_ncp_call_int", "fzn_ncp_call_float")
MARKERS = (*LOCAL_MARKERS, *TERM_MARKERS, REQUIRE, "fzn_ncp_search", *EQUATION_MARKERS)
AGGREGATORS = ("fzn_ncp_bool", "fzn_ncp_int", "fzn_ncp_float", "fzn_ncp_defined")
EQUATIONS = ("int_lin_eq", "float_lin_eq", "int_eq", "float_eq", "bool_eq")
_ARITIES = dict(
    zip(
        (*MARKERS, *AGGREGATORS),
        (4, 3, 5, 2, 2, 2, 3, 2, 2, 2, 1, 4, 4, 4, 3, 5, 5, 4),
        strict=True,
    )
) | dict.fromkeys(CALLS, 3)


class Rule:
    """A constraint, with the variables that it reads. It may define one variable, its target."""

    __slots__ = ("builtin", "cases", "constraint", "reads", "result", "target")

    def __init__(self, constraint: Constraint, builtin: Builtin | None) -> None:
        self.constraint = constraint
        self.builtin = builtin  # None for the ncp predicates
        self.target: Variable | None = None
        # For a variable that clauses pin down: (clause, literal) pairs; see conditionals.py.
        self.cases: list[tuple[Rule, Variable]] = []
        arguments = constraint.arguments
        position = builtin.result if builtin else len(arguments) - 1
        self.result: Argument = None if position is None else arguments[position]
        if position is not None:
            arguments = arguments[:position] + arguments[position + 1 :]
        self.reads = variables_in(arguments)  # without the result, and without the target


def variables_in(arguments: Iterable[Argument]) -> list[Variable]:
    found: list[Variable] = []
    for argument in arguments:
        if type(argument) is Variable:
            found.append(argument)
        elif type(argument) is list:
            types = set(map(type, argument))
            if types == {Variable}:
                found += argument
            elif Variable in types:
                found += [item for item in argument if type(item) is Variable]
    return found


def is_definition(constraint: Constraint) -> bool:
    """Whether it is an ncp_define."""
    return constraint.name == "fzn_ncp_bool" and constraint.arguments[0] == "define"


def equation(constraint: Constraint) -> tuple[list[Argument], list[Argument], Argument]:
    """One of the EQUATIONS, reified or not, as coefficients, operands and their total."""
    arguments = constraint.arguments
    if "_lin_" in constraint.name:
        return arguments[0], arguments[1], arguments[2]
    return [1, -1], arguments[:2], 0


def solvable_for(constraint: Constraint, variable: Variable) -> bool:
    coefficients, operands, _ = equation(constraint)
    if operands.count(variable) != 1:
        return False
    coefficient = coefficients[operands.index(variable)]
    return bool(coefficient != 0 if variable.kind == "float" else abs(coefficient) == 1)


class Definitions:
    def __init__(self, flat: FlatModel) -> None:
        self.flat = flat
        self.variables = flat.variables
        self.rules = [Rule(constraint, _checked(constraint)) for constraint in flat.constraints]
        self.of: list[Rule | None] = [None] * len(flat.variables)
        special = [rule for rule in self.rules if rule.builtin is None]
        self.nested = bool(special)
        self.has_equations = any(
            rule.constraint.name in CALLS or is_definition(rule.constraint) for rule in special
        )
        self.cut: set[Variable] = set()  # root variables that lost their definition to a cycle
        # By body: the markers of its locals that the compiler moved to the root; see strays.py.
        self.adopted: dict[Argument, list[Rule]] = {}
        self.locals = {
            rule.reads[0]
            for rule in special
            if rule.constraint.name in LOCAL_MARKERS and rule.reads
        }
        # The aggregators go first: an ordinary constraint on a result must not claim it.
        for rule in special:
            self.define(rule.result, rule)
        for rule in self.rules:
            target = rule.constraint.defines
            if target is None or rule.target is not None:
                continue
            is_equation = rule.constraint.name in EQUATIONS
            if target is rule.result or (is_equation and solvable_for(rule.constraint, target)):
                self.define(target, rule)
        for rule in self.rules:
            if rule.target is None:
                self.define(rule.result, rule)

    def is_open(self, variable: Argument) -> bool:
        return (
            type(variable) is Variable
            and self.of[variable.index] is None
            and variable not in self.locals
        )

    def define(self, variable: Argument, rule: Rule) -> None:
        if self.is_open(variable):
            self.of[variable.index] = rule
            rule.target = variable
            if variable is not rule.result:
                rule.reads = [read for read in rule.reads if read is not variable]

    def undefine(self, variable: Variable) -> None:
        rule = self.of[variable.index]
        if rule is not None:
            self.of[variable.index] = rule.target = None
            self.cut.add(variable)
            if variable is not rule.result:
                rule.reads.append(variable)

    def solve_equations(self, wanted: set[Variable]) -> None:
        """Define these variables by the equations in which each is the last unknown."""
        pending = [
            rule
            for rule in self.rules
            if rule.target is None
            and rule.constraint.name in EQUATIONS
            and not wanted.isdisjoint(rule.reads)
        ]
        progress = True
        while progress:
            progress = False
            for rule in pending:
                unknown = [read for read in rule.reads if read in wanted and self.is_open(read)]
                if len(unknown) == 1 and solvable_for(rule.constraint, unknown[0]):
                    self.define(unknown[0], rule)
                    progress = True
            pending = [rule for rule in reversed(pending) if rule.target is None]

    def order(self) -> list[Variable]:
        """All variables, each after those it reads. Cycles are cut by dropping a definition."""
        done: dict[Variable, None] = {}
        for start, rule in zip(self.variables, self.of, strict=True):
            if start in done or rule is None or all(map(done.__contains__, rule.reads)):
                done[start] = None
                continue
            path, on_path, unread = [start], {start}, [self._unread(start, done)]
            while unread:
                if not unread[-1]:
                    unread.pop()
                    variable = path.pop()
                    on_path.remove(variable)
                    done[variable] = None
                    continue
                variable = unread[-1].pop()
                if variable in on_path:
                    victim = self._where_to_cut(path[path.index(variable) :])
                    self.undefine(victim)
                    keep = path.index(victim) + 1
                    on_path.difference_update(path[keep:])
                    del path[keep:], unread[keep:]
                    unread[-1] = []
                elif variable not in done:
                    path.append(variable)
                    on_path.add(variable)
                    unread.append(self._unread(variable, done))
        return list(done)

    def _unread(self, variable: Variable, done: dict[Variable, None]) -> list[Variable]:
        rule = self.of[variable.index]
        return [*filterfalse(done.__contains__, rule.reads)] if rule else []

    def _where_to_cut(self, cycle: list[Variable]) -> Variable:
        victim = max(cycle, key=self._outermost_first)
        rules = {variable: self.of[variable.index] for variable in cycle}
        results = [v for v, rule in rules.items() if rule and rule.constraint.name in AGGREGATORS]
        if results and victim not in results and (victim.introduced or victim.kind == "float"):
            raise NcpError(
                f"{name_of(results[0], self.flat)} is a float that is defined in terms of itself, "
                "through an aggregator. ncp computes floats and does not solve for them: scale it "
                "to an int, or apply the aggregator a fixed number of times by recursion."
            )
        return victim

    def _outermost_first(self, variable: Variable) -> tuple[bool, bool, bool, int]:
        """Only a root variable can do without its definition, and a float cannot."""
        rule = self.of[variable.index]
        aggregate = rule is not None and rule.builtin is None
        searchable = variable.kind != "float"
        return searchable, not variable.introduced, aggregate, rule.constraint.line if rule else 0


def _checked(constraint: Constraint) -> Builtin | None:
    builtin = find_builtin(constraint.name, len(constraint.arguments))
    arity = len(builtin.signature) if builtin else _ARITIES.get(constraint.name)
    if arity is None:
        raise NcpError(
            f"line {constraint.line}: unknown constraint {constraint.name}. "
            "Compile the model for this solver: minizinc --solver ncp."
        )
    if arity != len(constraint.arguments):
        raise NcpError(f"line {constraint.line}: {constraint.name} takes {arity} arguments.")
    return builtin
