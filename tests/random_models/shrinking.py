"""Cuts a failing model down, one part at a time, for as long as it still fails."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from .arithmetic import UnfairModelError
from .enumerator import Enumerator
from .syntax import (
    BOOL,
    FLOAT,
    INT,
    Aggregate,
    Body,
    Call,
    Comprehension,
    Constant,
    Model,
    Operation,
    Variable,
)
from .traversal import parts, substitute, walk
from .writer import write_model

PLAIN_VALUE = {BOOL: True, INT: 1, FLOAT: Fraction(1)}


def shrink(model, fails):
    """`fails` takes a model and its solutions."""
    tried, position = {write_model(model)}, 0
    while position < len(nodes := walk(model)):
        for smaller in simplifications(nodes[position]):
            candidate = without_unused(substitute(model, {nodes[position]: smaller}))
            if is_closed(candidate) and (text := write_model(candidate)) not in tried:
                tried.add(text)
                with suppress(UnfairModelError):
                    if fails(candidate, Enumerator().solutions(candidate)):
                        model = candidate
                        break
        else:
            position += 1
    return model


def simplifications(node):
    if isinstance(node, Model):
        yield from (model_of(part, node) for part in outermost_parts(node))
        yield replace(node, goal="satisfy", search=None)
        yield from with_one_less(node, "constraints")
        yield from with_one_less(replace(node, search=None), "variables")
        yield from with_one_less(node, "outputs") if node.goal == "satisfy" else ()
    elif isinstance(node, Body):
        yield replace(node, search=None, is_term_required=False)
        for name in ("constraints", "requirements", "definitions", "declarations"):
            yield from with_one_less(replace(node, search=None), name)
    elif is_compound(node):
        inner = [part for part in walk(node)[1:] if is_compound(part) or isinstance(part, Variable)]
        yield from [part for part in inner if part.type == node.type and part.free <= node.free][:3]
        yield Constant(PLAIN_VALUE[node.type])


def is_compound(node):
    """Whether the node is an expression with parts. A call that gives a body is none."""
    if isinstance(node, Call):
        return not isinstance(node.function.definition, Body)
    return isinstance(node, Operation | Aggregate | Comprehension)


def with_one_less(node, name):
    items = getattr(node, name)
    return (replace(node, **{name: items[:i] + items[i + 1 :]}) for i in range(len(items)))


def outermost_parts(model):
    """The expressions that are, or are directly under, a constraint or an output."""
    tops = model.constraints + model.outputs
    below = [part for top in tops for part in parts(top)]
    below += [part for body in below if isinstance(body, Body) for part in parts(body)]
    expressions = [node for node in below + tops if is_compound(node)]
    return [node for node in expressions if all(v.type != FLOAT and v.domain for v in node.free)]


def model_of(expression, model):
    """A model that shows the expression for all values of its free variables."""
    roots = {
        old: Variable(f"x{number}", old.type, tuple(sorted(set(old.domain))))
        for number, old in enumerate(sorted(expression.free, key=lambda v: v.name), 1001)
        if old not in model.variables
    }
    variables = [v for v in model.variables if v in expression.free] + list(roots.values())
    return Model(variables, model.functions, [], [substitute(expression, roots)])


def without_unused(model):
    used = walk(replace(model, functions=[]))
    return replace(model, functions=[f for f in reversed(used) if f in model.functions])


def is_closed(model):
    """Whether the model shows something, and declares every variable that it reads."""
    scopes = [(node, model.variables) for node in model.constraints + model.outputs]
    scopes += [(function.definition, function.parameters) for function in model.functions]
    is_shown = bool(model.variables or model.outputs)
    return is_shown and all(node.free.issubset(declared) for node, declared in scopes)
