"""Guards the calls of `ln` and the like that the standard library left without a guard.

mznlib/ncp_numeric.mzn cannot intercept a call with a float argument under MiniZinc 2.10. Such a
call arrives as `float_ln(x, r)`, which would restrict `x` in the whole model. Here the function is
made total, and a new Boolean says whether `x` is in its domain. That Boolean follows `r` through
arithmetic, and becomes a conjunct of each comparison or term that reads the outcome.
"""

from __future__ import annotations

import math
from functools import cached_property

from ncp_fzn.flatzinc.ast import Argument, Constraint, FlatModel, Variable
from ncp_fzn.frontend.builtins import FLOAT_DOMAINS
from ncp_fzn.frontend.conditionals import pinning_equation
from ncp_fzn.frontend.continuous import Range, root_range, stated_bounds
from ncp_fzn.frontend.definitions import AGGREGATORS, Definitions, Rule, equation, variables_in
from ncp_fzn.limits import DIVISOR_GAP, TOLERANCE

# The standard library does guard `sqrt` and `/`.
_UNGUARDED = {f"float_{name}": name for name in FLOAT_DOMAINS if name not in ("sqrt", "div")}
_DIVISOR_GAP = {-DIVISOR_GAP, DIVISOR_GAP}
# For a value that is one of several: how their lower bounds give its own, and their upper bounds.
_CHOICES = {
    "float_min": (min, min),
    "float_max": (max, max),
    "array_float_minimum": (min, min),
    "array_float_maximum": (max, max),
    "array_var_float_element": (min, max),
    "fzn_if_then_else_var_float": (min, max),
}


def guard_partial_functions(flat: FlatModel, definitions: Definitions) -> bool:
    """Rewrite the model's constraints. Returns whether any changed."""
    names = definitions.names
    if "float_sqrt" not in names and names.isdisjoint(_UNGUARDED):
        return False
    rewriting = _Rewriting(flat, definitions)
    rewriting.zero_outside_sqrt()
    if not names.isdisjoint(_UNGUARDED):
        rewriting.guard()
    if not rewriting.replaced:
        return False
    kept = [rewriting.replaced.get(rule, rule.constraint) for rule in definitions.rules]
    flat.constraints = kept + rewriting.added
    return True


class _Rewriting:
    """One pass over a model's constraints."""

    def __init__(self, flat: FlatModel, definitions: Definitions) -> None:
        self._flat = flat
        self._definitions = definitions
        self._defined: dict[Variable, Variable] = {}  # for each number that may be undefined
        self._unguarded: dict[Variable, Variable] = {}  # each comparison as the compiler wrote it
        self._safe_divisors: set[Variable] = set()
        self.replaced: dict[Rule, Constraint] = {}
        self.added: list[Constraint] = []

    def zero_outside_sqrt(self) -> None:
        """The standard `sqrt` puts 1 for a negative argument, though its bounds may exclude 1."""
        for rule in self._definitions.rules:
            if rule.constraint.name != "float_sqrt" or not rule.reads or rule.target is None:
                continue
            (helper,), domain = rule.reads, rule.target.domain
            if helper.introduced and domain and domain.intervals[-1][1] < 1:
                for source in self._pinning_equations(helper):
                    if source.constraint.arguments[:2] == [helper, 1.0]:
                        arguments = [helper, 0.0, source.result]
                        self.replaced[source] = source.constraint.over(arguments)

    def guard(self) -> None:
        definitions = self._definitions
        order = definitions.order()
        pinning = {source for variable in order for source in self._pinning_equations(variable)}
        for variable in order:
            rule = definitions.of[variable.index]
            if rule is None or rule in pinning or rule.constraint.name in AGGREGATORS:
                continue
            defined = self._where_defined(rule)
            if defined is None or self._is_bookkeeping(rule):
                continue
            if variable.kind != "bool":
                self._defined[variable] = defined
                self._keep_safe_divisor(rule, variable)
            elif variable is rule.result and not rule.cases:
                self._guard_result(rule, defined)
        for rule in definitions.rules:
            settled = rule.target is None and rule.constraint.name.endswith("_reif")
            if settled and rule not in pinning and (defined := self._where_defined(rule)):
                self._guard_result(rule, defined)
        for variable in order:
            self._keep_pinned(variable)
        self._require_at_root()

    def _guard_result(self, rule: Rule, defined: Variable) -> None:
        """Make a comparison or a marker false where what it reads is undefined."""
        unguarded, constraint = self._new_boolean(), rule.constraint
        arguments = [*constraint.arguments[:-1], unguarded]
        self.replaced[rule] = Constraint(
            constraint.name, arguments, unguarded, constraint.line, search=constraint.search
        )
        both = [[unguarded, defined], rule.result]
        self.added.append(Constraint("array_bool_and", both, rule.target, constraint.line))
        if rule.target is not None:
            self._unguarded[rule.target] = unguarded

    def _keep_pinned(self, helper: Variable) -> None:
        """The clauses that pin a helper down must cover every case, the undefined one too."""
        rule = self._definitions.of[helper.index]
        for clause, _ in rule.cases if rule else ():
            arguments = [
                [self._unguarded.get(item, item) for item in items]
                if type(items) is list
                else items
                for items in clause.constraint.arguments
            ]
            self.replaced[clause] = clause.constraint.over(arguments)

    def _keep_safe_divisor(self, rule: Rule, divisor: Variable) -> None:
        """The standard library divides by `if y = 0 then 1 else y endif`, which must not be 0."""
        if not rule.constraint.name.startswith("fzn_if_then_else_var_"):
            return
        (condition, *others), branches, _ = rule.constraint.arguments
        test = self._definitions.of[condition.index] if condition in self._unguarded else None
        if test is not None and others == [True] and test.reads == branches[1:]:
            arguments = [[self._unguarded[condition], True], branches, divisor]
            self.replaced[rule] = rule.constraint.over(arguments)
            self._safe_divisors.add(divisor)

    def _pinning_equations(self, helper: Variable) -> list[Rule]:
        rule = self._definitions.of[helper.index]
        literals = [literal for _, literal in rule.cases] if rule else []
        sources = [pinning_equation(self._definitions, literal, helper) for literal in literals]
        return [source for source in sources if source is not None]

    def _where_defined(self, rule: Rule) -> Variable | None:
        """A Boolean for whether the rule's value is defined, or None if it always is."""
        name, arguments = rule.constraint.name, rule.constraint.arguments
        parts = [self._defined[read] for read in rule.reads if read in self._defined]
        if name in _UNGUARDED:
            call = [_UNGUARDED[name], arguments[:-1]]
            self.replaced[rule] = Constraint(
                "fzn_float_function",
                [*call, rule.result],
                rule.constraint.defines,
                rule.constraint.line,
            )
            parts.append(self._define(self._new_boolean(), "fzn_float_domain_reif", call, rule))
        elif parts and name.startswith("fzn_if_then_else_var_"):  # only the branch taken matters
            branches = [self._defined.get(branch, True) for branch in arguments[1]]
            choice = [arguments[0], branches]
            parts = [self._define(self._new_boolean(), "fzn_if_then_else_var_bool", choice, rule)]
        if len(parts) > 1:
            return self._define(self._new_boolean(), "array_bool_and", [parts], rule)
        return parts[0] if parts else None

    def _require_at_root(self) -> None:
        """What the root names or constrains must be defined.

        A root constraint such as `ln(x) <= 2` may be left as nothing but a domain.
        """
        flat, definitions = self._flat, self._definitions
        required = set(variables_in([flat.objective, *(row.values for row in flat.outputs)]))
        read: set[Variable] = set()
        for rule in definitions.rules:
            plain = not rule.constraint.name.endswith("_reif")
            if rule.target is None and plain and not self._is_bookkeeping(rule):
                required.update(variables_in(rule.constraint.arguments))
            elif rule.target and rule.target.domain and rule.constraint.name in _UNGUARDED:
                required.add(rule.target)
            read.update(rule.reads)
        for variable, defined in self._defined.items():
            if variable in required or variable not in read or not variable.introduced:
                self.added.append(Constraint("bool_eq", [defined, True], None, 0))

    def _is_bookkeeping(self, rule: Rule) -> bool:
        """Whether the rule only states what a library function's result is known to satisfy."""
        name = rule.constraint.name.removesuffix("_reif")
        if name not in ("int_ne", "float_ne", "float_le") or len(rule.reads) != 1:
            return name == "fzn_optional_float"
        (variable,), sides = rule.reads, rule.constraint.arguments[:2]
        if variable in self._safe_divisors:
            return 0 in sides if name.endswith("_ne") else not _DIVISOR_GAP.isdisjoint(sides)
        source = self._definitions.of[variable.index]
        if source is None or rule.constraint.name != "float_le":
            return False
        lower, upper = self._implied_bounds(source)
        return bool(sides[0] <= lower if sides[1] is variable else sides[1] >= upper)

    def _implied_bounds(self, rule: Rule) -> Range:
        """As the compiler computes them. It states a half-infinite range as a constraint."""
        name, arguments = rule.constraint.name, rule.constraint.arguments
        if name in ("float_sqrt", "float_abs"):
            return 0.0, math.inf
        if name == "float_lin_eq":
            coefficients, operands, total = equation(rule.constraint)
            terms = list(zip(coefficients, operands, strict=True))
            own = sum(c for c, operand in terms if operand is rule.target)
            ends = [
                sorted(-c / own * end for end in self._range(operand))
                for c, operand in terms
                if operand is not rule.target
            ]
            lower, upper = (sum(side, total / own) for side in zip((0, 0), *ends, strict=True))
            return lower + TOLERANCE * abs(lower), upper - TOLERANCE * abs(upper)  # it may round
        if name not in _CHOICES:
            return -math.inf, math.inf
        options = arguments[1] if type(arguments[1]) is list else arguments[:2]
        lowers, uppers = zip(*map(self._range, options), strict=True)
        return _CHOICES[name][0](lowers), _CHOICES[name][1](uppers)

    def _range(self, value: Argument) -> Range:
        return root_range(value, self._stated) if type(value) is Variable else (value, value)

    @cached_property
    def _stated(self) -> dict[Variable, Range]:
        return stated_bounds(self._definitions.rules)

    def _new_boolean(self) -> Variable:
        index = len(self._flat.variables)
        variable = Variable(f"defined_{index}", index, "bool", None, True)
        self._flat.variables.append(variable)
        return variable

    def _define(self, result: Variable, name: str, arguments: list[Argument], at: Rule) -> Variable:
        self.added.append(Constraint(name, [*arguments, result], result, at.constraint.line))
        return result
