"""Brings an opposed level into a shape that can be dualised: the best of some linear programs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ncp_fzn.ir import nodes as op
from ncp_fzn.ir.builder import Builder, Mapping
from ncp_fzn.ir.components import variables_under
from ncp_fzn.ir.curvature import curvature_of
from ncp_fzn.ir.keys import as_bound
from ncp_fzn.ir.level import Call, Level, calls_in
from ncp_fzn.ir.nodes import Comparison, Constant, Node, Select, Sum, Variable, conjuncts, reachable
from ncp_fzn.ir.polarity import DOWN, UP, polarities
from ncp_fzn.linear.duality.dual import Dual
from ncp_fzn.linear.linearise.level_form import LevelForm
from ncp_fzn.linear.prepare.extensive_form import ExtensiveForm
from ncp_fzn.tuning import MOST_DUALISED_PIECES

_ARGUMENTS_OF_ABS = 3  # x, -x and 0; each repeats the rest of the row


class LinearPrograms:
    """Calls of one level share them, unless they differ in a constant argument."""

    def __init__(self, builder: Builder, extensive_form: ExtensiveForm) -> None:
        self._builder = builder
        self._extensive_form = extensive_form
        self._forms: dict[tuple[Level, tuple[Node, ...], int], list[LevelForm] | None] = {}
        self._duals: dict[LevelForm, Dual] = {}

    def _forms_of(self, call: Call, position: int) -> list[LevelForm]:
        pairs = zip(call.level.body.inputs, call.arguments, strict=True)
        inputs = [argument if isinstance(argument, Constant) else own for own, argument in pairs]
        key = call.level, tuple(inputs), position
        if key not in self._forms:
            earlier = list(_earlier_outputs(self._builder, call, position))
            self._forms[key] = _linear_pieces(
                self._builder, self._extensive_form, call.level, inputs, earlier
            )
        return self._forms[key] or []

    def duals(self, call: Call) -> list[Dual]:
        """Of the first output. There are none unless each piece has one."""
        forms = self._forms_of(call, 0)
        self._duals |= {form: Dual(form) for form in forms if form not in self._duals}
        duals = [self._duals[form] for form in forms]
        return duals if all(dual.exists for dual in duals) else []

    def continuous_forms(self, call: Call, position: int) -> list[LevelForm]:
        """There are none unless each piece is a linear program without ints."""
        forms = self._forms_of(call, position)
        return forms if all(f.is_exact() and not any(f.model.integer) for f in forms) else []


def _earlier_outputs(builder: Builder, call: Call, position: int) -> Mapping:
    """Further inputs, each with the output that it stands for."""
    outputs = [builder.output(call, at) for at in range(position)]
    return {
        builder.input_for(at, node): node for at, node in enumerate(outputs, len(call.arguments))
    }


def outer_nodes(builder: Builder, call: Call, position: int) -> Callable[[Node], Node]:
    """Turns a node over the inputs of a call's program into one of the caller."""
    mapping = _earlier_outputs(builder, call, position)
    mapping.update(zip(call.level.body.inputs, call.arguments, strict=True))
    return lambda node: mapping.get(node) or builder.substitute(reachable([node]), mapping)[node]


def _linear_pieces(
    builder: Builder,
    extensive_form: ExtensiveForm,
    level: Level,
    inputs: list[Node],
    earlier: Sequence[Node],
) -> list[LevelForm] | None:
    """Forms whose best optimum is the level's next output after the `earlier` ones, which are
    further inputs. None if inner levels remain.
    """
    direction = level.aggregator.direction
    variables, copy = extensive_form.fresh_copy(level, inputs, certain=True)
    own = list(variables) if level.continuous else []
    terms = [copy[term] for term in level.body.terms]
    ties = [
        builder.tolerant_at_most(*pair[::direction]) for pair in zip(earlier, terms, strict=False)
    ]
    goal, term = builder.conjunction([copy[level.goal], *ties]), terms[len(earlier)]
    while calls := calls_in(nodes := reachable([goal, term])):
        # An inner level that pulls the same way is only more locals.
        given = {term: UP if direction > 0 else DOWN}
        polarity_of = polarities(nodes, given | {goal: given.get(goal, 0) | UP})
        call = calls[-1]
        inner = call.level
        wanted = UP if inner.aggregator.direction > 0 else DOWN
        if (
            not inner.aggregator.is_best_term
            or inner.undefined is not None
            or polarity_of[call] != wanted
        ):
            return None
        _, copy = extensive_form.fresh_copy(inner, call.arguments, certain=True)
        merged = builder.substitute(nodes, {call: copy[inner.body.terms[0]]})
        goal, term = builder.conjunction([merged[goal], copy[inner.goal]]), merged[term]
    goal = builder.conjunction(row for part in conjuncts(goal) for row in _as_rows(builder, part))
    goal, switches = _with_elements_spelt_out(builder, goal)
    if not level.continuous:
        goal, term = _with_bounds_as_domains(builder, goal, term)
    free = variables_under(reachable([term])) - variables_under(reachable([goal]))
    pieces = _pieces(builder, term, direction)
    if len(pieces) > MOST_DUALISED_PIECES:
        return None
    return [
        LevelForm(
            builder, own, goal, _at_extremes(builder, piece, free, direction), -direction, switches
        )
        for piece in pieces
    ]


def _as_rows(builder: Builder, condition: Node) -> list[Node]:
    """`abs(flow) <= capacity` is a row for each sign; a column for it would hide a network."""
    truth = condition.operation != op.NOT
    core = condition if truth else condition.arguments[0]
    if core.operation != op.AT_MOST:
        return [condition]
    total = core.arguments[0]
    terms = total.terms() if isinstance(total, Sum) else [(1, total)]
    convex = [
        node
        for c, node in terms
        if node.operation == (op.MAXIMUM if (c > 0) == truth else op.MINIMUM)
        and variables_under(reachable([node]))
    ]
    if len(convex) != 1 or len(convex[0].arguments) > _ARGUMENTS_OF_ABS:
        return [condition]
    kept: Mapping = {node: node for _, node in terms}
    nodes = [total, core, condition]
    return [
        builder.substitute(nodes, kept | {convex[0]: part})[condition]
        for part in convex[0].arguments
    ]


def _with_elements_spelt_out(builder: Builder, goal: Node) -> tuple[Node, list[Node]]:
    """`flow[hit] = 0` for an input `hit` limits each flow under a condition. Gives those too."""
    parts, switches = [], []
    for part in conjuncts(goal):
        core = part.arguments[0] if part.operation == op.NOT else part
        element = core.operand if isinstance(core, Comparison) else core
        if not isinstance(element, Select) or element.index.operation != op.INPUT:
            parts.append(part)
            continue
        for index, option in enumerate(element.options(), element.first):
            switch = builder.equals(element.index, index)
            limit = builder.substitute([core, part], {element: option})[part]
            parts.append(builder.implication(switch, limit))
            switch = switch.arguments[0] if switch.operation == op.NOT else switch
            switches += [switch] if switch.arguments else []
    return builder.conjunction(parts), list(dict.fromkeys(switches))


def _with_bounds_as_domains(builder: Builder, goal: Node, term: Node) -> tuple[Node, Node]:
    """Over new variables for those that the goal only bounds, which leaves them unconstrained."""
    ranges: dict[Variable, tuple[int, int]] = {}
    for part in conjuncts(goal):
        core = part.arguments[0] if part.operation == op.NOT else part
        if isinstance(core, Comparison) and isinstance(variable := core.operand, Variable):
            lower, upper = ranges.get(variable, (variable.lower, variable.upper))
            if core is part:
                lower = max(lower, core.bound) if core.operation == op.EQUALS else lower
                ranges[variable] = lower, min(upper, core.bound)
            elif core.operation == op.AT_MOST:
                ranges[variable] = max(lower, core.bound + 1), upper
    mapping: Mapping = {
        variable: builder.variable(((low, high),)) if low < high else builder.constant(low)
        for variable, (low, high) in ranges.items()
        if len(variable.domain) == 1 and not variable.floating and low <= high
    }
    builder.substitute(reachable([goal, term]), mapping)
    return mapping[goal], mapping[term]


def _pieces(builder: Builder, term: Node, direction: int) -> list[Node]:
    """A max over the greatest of some expressions is the greatest of their maxes."""
    if term.operation == (op.MAXIMUM if direction > 0 else op.MINIMUM):
        return [piece for part in term.arguments for piece in _pieces(builder, part, direction)]
    if isinstance(term, op.Ratio):
        return [
            builder.ratio(piece, term.divisor)
            for piece in _pieces(builder, term.numerator, direction)
        ]
    return [term]


def _at_extremes(builder: Builder, term: Node, free: set[Variable], direction: int) -> Node:
    """Eliminate each unconstrained local in which the term is affine, by trying both its ends."""
    if not free or not isinstance(term, Sum):
        return term
    groups: dict[Variable, list[tuple[op.Number, Node]]] = {}
    rest, spoilt = [], set()
    for coefficient, part in _summands(builder, term, free):
        found = variables_under(reachable([part])) & free
        if len(found) == 1 and not curvature_of(part, dict.fromkeys(found, 1)).failing(0):
            groups.setdefault(found.pop(), []).append((coefficient, part))
        else:
            rest.append((coefficient, part))
            spoilt |= found
    add = builder.float_sum if term.floating else builder.linear
    best = builder.maximum if direction > 0 else builder.minimum
    for variable, terms in groups.items():
        if variable in spoilt or math.isinf(as_bound(variable.upper) - as_bound(variable.lower)):
            rest += terms
            continue
        total = add(terms)
        nodes = reachable([total])
        ends = [
            builder.substitute(nodes, {variable: builder.constant(end)})[total]
            for end in (variable.lower, variable.upper)
        ]
        rest.append((1, best(ends)))
    return add(rest)


def _summands(builder: Builder, node: Node, free: set[Variable]) -> list[tuple[op.Number, Node]]:
    """An element of an array of free variables is a sum too, with a term for each."""
    found: list[tuple[op.Number, Node]] = []
    pending: list[tuple[op.Number, Node]] = [(1, node)]
    while pending:
        scale, node = pending.pop()
        if isinstance(node, Sum):
            pending += [(scale * c, part) for c, part in node.terms()]
            found.append((scale * node.constant, builder.true))
        elif isinstance(node, Select) and len(free.intersection(node.options())) > 1:
            zero = builder.constant(0.0 if node.floating else 0)
            for index, option in enumerate(node.options(), node.first):
                found.append(
                    (scale, builder.choose(builder.equals(node.index, index), option, zero))
                )
        else:
            found.append((scale, node))
    return found
