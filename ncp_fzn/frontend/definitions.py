"""Decides which FlatZinc variables are functions of others, without cycles."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Final, cast, final

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Variable
from ncp_fzn.frontend.builtins import Builtin, find_builtin
from ncp_fzn.frontend.names import name_of
from ncp_fzn.native.primitives import poll_signals
from ncp_fzn.native.vector import IntVector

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

# How far `order` has got with a variable.
_NEW: Final = 0
_ON_PATH: Final = 1
_DONE: Final = 2


@final
class Rule:
    """A constraint, with the variables that it reads. It may define one variable, its target."""

    constraint: Constraint
    name: str  # the constraint's
    builtin: Builtin | None  # None for the ncp predicates
    target: Variable | None
    result: Argument
    reads: list[Variable]  # without the result, and without the target
    # For a variable that clauses pin down: (clause, literal) pairs; see conditionals.py.
    cases: Sequence[tuple[Rule, Variable]]

    def __init__(self, constraint: Constraint, builtin: Builtin | None) -> None:
        self.constraint = constraint
        self.name = constraint.name
        self.builtin = builtin
        self.target = self.result = None
        self.cases = ()
        self.reads = []
        arguments: list[Argument] = constraint.arguments
        given: object = len(arguments) - 1 if builtin is None else builtin.result
        position: int = -1 if given is None else cast(int, given)
        for at in range(len(arguments)):
            if at == position:
                self.result = arguments[at]
            else:
                _collect(arguments[at], self.reads)


def _collect(argument: Argument, found: list[Variable]) -> None:
    if isinstance(argument, Variable):
        found.append(argument)
    elif type(argument) is list:
        items: list[Argument] = argument
        for item in items:
            if isinstance(item, Variable):
                found.append(item)


def variables_in(arguments: Iterable[Argument]) -> list[Variable]:
    found: list[Variable] = []
    for argument in arguments:
        _collect(argument, found)
    return found


def ill_formed(constraint: Constraint) -> NcpError:
    return NcpError(
        f"line {constraint.line}: the arguments of {constraint.name} have the wrong type or length."
    )


def is_definition(constraint: Constraint) -> bool:
    """Whether it is an ncp_define."""
    return constraint.name == "fzn_ncp_bool" and constraint.arguments[0] == "define"


def equation(constraint: Constraint) -> tuple[list[Argument], list[Argument], Argument]:
    """One of the EQUATIONS, reified or not, as coefficients, operands and their total."""
    arguments = constraint.arguments
    if "_lin_" in constraint.name:
        coefficients, operands = arguments[0], arguments[1]
        arrays: bool = type(coefficients) is list and type(operands) is list
        if not arrays or len(coefficients) != len(operands):
            raise ill_formed(constraint)
        return coefficients, operands, arguments[2]
    return [1, -1], arguments[:2], 0


def solvable_for(constraint: Constraint, variable: Variable) -> bool:
    coefficients, operands, _ = equation(constraint)
    if operands.count(variable) != 1:
        return False
    coefficient = coefficients[operands.index(variable)]
    return bool(coefficient != 0 if variable.kind == "float" else abs(coefficient) == 1)


@final
class Definitions:
    """The rule that defines each variable, where one does."""

    flat: FlatModel
    variables: list[Variable]
    rules: list[Rule]
    names: set[str]  # of all constraints
    of: list[Rule | None]  # by variable
    nested: bool
    has_equations: bool
    locals: set[Variable]
    cut: set[Variable]  # root variables that lost their definition to a cycle
    # By body: the markers of its locals that the compiler moved to the root; see strays.py.
    adopted: dict[Argument, list[Rule]]

    def __init__(self, flat: FlatModel) -> None:
        self.flat = flat
        self.variables = flat.variables
        self.of = [None] * len(flat.variables)
        self.rules, self.adopted = [], {}
        self.names, self.locals, self.cut = set(), set(), set()
        self.nested = self.has_equations = False
        self._read_rules()
        rule: Rule
        # The aggregators go first: an ordinary constraint on a result must not claim it.
        for rule in self.rules if self.nested else ():
            if rule.builtin is None:
                self.define(rule.result, rule)
        for rule in self.rules:
            target = rule.constraint.defines
            if target is None or rule.target is not None:
                continue
            if target is rule.result or (
                rule.name in EQUATIONS and solvable_for(rule.constraint, target)
            ):
                self.define(target, rule)
        for rule in self.rules:
            if rule.target is None:
                self.define(rule.result, rule)

    def _read_rules(self) -> None:
        checked: dict[str, tuple[Builtin | None, int]] = {}  # each with its arity
        constraint: Constraint
        for constraint in self.flat.constraints:
            name, arity = constraint.name, len(constraint.arguments)
            known = checked.get(name)
            if known is None or known[1] != arity:
                known = checked[name] = _checked(constraint), arity
            rule: Rule = Rule(constraint, known[0])
            self.rules.append(rule)
            if rule.builtin is None:
                self.nested = True
                self.has_equations |= name in CALLS or is_definition(constraint)
                if name in LOCAL_MARKERS and rule.reads:
                    self.locals.add(rule.reads[0])
            poll_signals()
        self.names.update(checked)

    def is_open(self, variable: Argument) -> bool:
        if not isinstance(variable, Variable):
            return False
        return self.of[variable.index] is None and variable not in self.locals

    def define(self, variable: Argument, rule: Rule) -> None:
        if self.is_open(variable):
            self.of[cast(Variable, variable).index] = rule
            rule.target = variable
            if variable is not rule.result:
                rule.reads = [read for read in rule.reads if read is not variable]

    def undefined_helpers(self) -> set[Variable]:
        """The open variables that should have a definition if one can be found.

        Floats and variables in bodies need one, and unbounded ints get their bounds from one.
        """
        wanted: set[Variable] = set()
        variable: Variable
        for variable in self.variables:
            unbounded: bool = variable.domain is None and variable.kind == "int"
            needs_one: bool = unbounded or variable.kind == "float"
            if (needs_one or (variable.introduced and self.nested)) and self.is_open(variable):
                wanted.add(variable)
        return wanted

    def undefine(self, variable: Variable) -> None:
        rule = self.of[variable.index]
        if rule is not None:
            self.of[variable.index] = rule.target = None
            self.cut.add(variable)
            if variable is not rule.result:
                rule.reads.append(variable)

    def solve_equations(self, wanted: set[Variable]) -> None:
        """Define these variables by the equations in which each is the last unknown."""
        rule: Rule
        pending = [
            rule
            for rule in self.rules
            if rule.target is None and rule.name in EQUATIONS and not wanted.isdisjoint(rule.reads)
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
        order: list[Variable] = []
        states: IntVector = IntVector()
        states.fill(len(self.variables), _NEW)
        path: list[Variable] = []
        unread: IntVector = IntVector()  # for each on the path: how many of its reads are left
        for start in self.variables:
            self._enter(start, path, unread, states)
            while path:
                last = len(path) - 1
                variable: Variable = path[last]
                if unread.data[last] == 0:
                    states.data[variable.index] = _DONE
                    order.append(path.pop())
                    unread.size = last
                    continue
                unread.data[last] -= 1
                read: Variable = cast(Rule, self.of[variable.index]).reads[unread.data[last]]
                if states.data[read.index] == _ON_PATH:
                    victim = self._where_to_cut(path[path.index(read) :])
                    self.undefine(victim)
                    while path[len(path) - 1] is not victim:
                        variable = path.pop()
                        states.data[variable.index] = _NEW
                    unread.size = len(path)
                    unread.data[unread.size - 1] = 0
                else:
                    self._enter(read, path, unread, states)
            poll_signals()
        return order

    def _enter(
        self, variable: Variable, path: list[Variable], unread: IntVector, states: IntVector
    ) -> None:
        if states.data[variable.index] == _NEW:
            states.data[variable.index] = _ON_PATH
            rule: Rule | None = self.of[variable.index]
            path.append(variable)
            unread.push(0 if rule is None else len(rule.reads))

    def _where_to_cut(self, cycle: list[Variable]) -> Variable:
        victim = max(cycle, key=lambda variable: self._outermost_first(variable))
        rules = {variable: self.of[variable.index] for variable in cycle}
        results = [v for v, rule in rules.items() if rule and rule.constraint.name in AGGREGATORS]
        if results and victim not in results and (victim.introduced or victim.kind == "float"):
            raise NcpError(
                f"{name_of(results[0], self.flat)} is a float that is defined in terms of itself, "
                "through an aggregator. Scale it "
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
