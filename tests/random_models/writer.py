"""Prints a model as MiniZinc."""

from fractions import Fraction

from .syntax import (
    BOOL,
    FLOAT,
    Aggregate,
    Body,
    Call,
    Comprehension,
    Constant,
    Let,
    LocalArray,
    Operation,
    Variable,
)

FUNCTIONS = {"abs", "min", "max", "bool2int", "int2float", "ln", "sqrt", "pow"}
CHAINS = {"all": "/\\", "any": "\\/", "sum": "+", "product": "*"}


def write_model(model):
    """Solutions show two arrays: `ints` (Booleans as 0 and 1) and `floats`."""
    lines = ['include "ncp.mzn";']
    for function in model.functions:
        parameters = ", ".join(f"var {p.type}: {p.name}" for p in function.parameters)
        header = f"function var {function.definition.type}: {function.name}({parameters})"
        lines.append(f"{header} = {write(function.definition)};")
    for variable in model.variables:
        domain = "bool" if variable.type == BOOL else write_set(variable.domain)
        lines.append(f"var {domain}: {variable.name};")
    lines += [f"constraint {write(constraint)};" for constraint in model.constraints]
    outputs = [Variable(f"y{i}", output.type, ()) for i, output in enumerate(model.outputs, 1)]
    for name, output in zip(outputs, model.outputs, strict=True):
        lines.append(f"{write_definition(name, output)};")
    shown = model.variables + outputs
    ints = [f"bool2int({v.name})" if v.type == BOOL else v.name for v in shown if v.type != FLOAT]
    floats = [v.name for v in shown if v.type == FLOAT]
    for type_, members in (("int", ints), ("float", floats)):
        if members:
            # With a right-hand side, the array would be left to MiniZinc's output stage.
            lines.append(f"array[1..{len(members)}] of var {type_}: {type_}s :: add_to_output;")
            lines += [f"constraint {type_}s[{i}] = {m};" for i, m in enumerate(members, 1)]
    search = f":: {model.search} " if model.search else ""
    objective = "" if model.goal == "satisfy" else f" {outputs[-1].name}"
    lines.append(f"solve {search}{model.goal}{objective};")
    return "\n".join(lines) + "\n"


def write(node):
    match node:
        case Constant():
            return write_constant(node)
        case Variable():
            return node.name
        case Operation(operator="bounded"):
            name = Variable("held", node.type, ())
            return write(Let([(name, node)], name))
        case Let():
            definitions = "; ".join(write_definition(*pair) for pair in node.definitions)
            return f"(let {{ {definitions} }} in {write(node.inside)})"
        case Comprehension(index=index):
            generator = f"{index.name} in {write_set(index.domain)} where {write(node.condition)}"
            return f"{node.operator}({generator})({write(node.value)})"
        case Operation():
            return write_operation(node.operator, [write(a) for a in node.arguments])
        case Call():
            return f"{node.function.name}({', '.join(map(write, node.arguments))})"
        case Aggregate() if node.kind.startswith(("lex", "arg")):
            length = len(node.called_body.terms) - node.called_body.has_choice
            return f"ncp_{node.kind}({length}, {write(node.body)})[{node.position + 1}]"
        case Aggregate() if node.share:
            return f"ncp_{node.kind}({node.share}, {write(node.body)})"
        case Aggregate():
            return f"ncp_{node.kind}({write(node.body)})"
        case Body():
            return write_body(node)
    raise TypeError(node)


def write_constant(node):
    """A float is written as the decimal that it is, or else as a quotient."""
    value = node.value
    text = repr(float(value)) if node.type == FLOAT else str(value).lower()
    if node.type == FLOAT and Fraction(text) != value:
        return f"({value.numerator}.0 / {value.denominator}.0)"
    return f"({text})" if value < 0 else text


def write_definition(name, value):
    if isinstance(value, Operation) and value.operator == "bounded":
        inner, low, high = map(write, value.arguments)
        return f"var {low}..{high}: {name.name} = {inner}"
    return f"var {name.type}: {name.name} = {write(value)}"


def write_operation(operator, arguments):
    first, *rest = arguments
    if operator in FUNCTIONS:
        return f"{operator}({', '.join(arguments)})"
    if operator in CHAINS:
        return "(" + f" {CHAINS[operator]} ".join(arguments) + ")"
    if operator == "element":
        return f"[{', '.join(rest)}][{first}]"
    if operator == "in":
        return f"({first} in {{{', '.join(rest)}}})"
    if operator == "if":
        pairs = zip(arguments[:-1:2], arguments[1::2], strict=True)
        branches = " elseif ".join(f"{condition} then {value}" for condition, value in pairs)
        return f"(if {branches} else {arguments[-1]} endif)"
    if not rest:
        return f"({'-' if operator == 'negate' else operator} {first})"
    return f"({first} {operator} {rest[0]})"


def write_set(values):
    if not values:
        return "1..0"
    if values[-1] - values[0] + 1 == len(values):
        return f"{values[0]}..{values[-1]}"
    return "{" + ", ".join(map(str, values)) + "}"


def write_declaration(item):
    if isinstance(item, LocalArray):
        indices, member = f"1..{len(item.members)}", item.members[0]
        fresh = f"ncp_locals({indices}, {write_set(member.domain)})"
        fresh = f"ncp_local_bools({indices})" if member.type == BOOL else fresh
        return f"array[{indices}] of var {member.type}: {item.name} = {fresh}"
    fresh = "ncp_local_bool()" if item.type == BOOL else f"ncp_local({write_set(item.domain)})"
    return f"var {item.type}: {item.name} = {fresh}"


def write_body(body):
    items = [write_declaration(item) for item in body.declarations]
    items += [write_definition(name, value) for name, value in body.definitions]
    conjuncts = [write(constraint) for constraint in body.constraints]
    if body.constraints_in_let:
        items += [f"constraint {conjunct}" for conjunct in conjuncts]
        conjuncts = []
    conjuncts += [f"ncp_require({write(requirement)})" for requirement in body.requirements]
    if body.search:
        conjuncts.append(f"ncp_search({body.search})")
    if body.terms:
        term = ", ".join(map(write, body.terms + ([body.weight] if body.weight else [])))
        term = f"ncp_term([{term}])" if body.is_tuple else f"ncp_term({term})"
        if body.has_choice:
            choice = ", ".join(map(write, body.terms[1:]))
            term = f"ncp_choice([{choice}]) /\\ ncp_term({write(body.terms[0])})"
        conjuncts.append(f"ncp_require({term})" if body.is_term_required else term)
    inside = "".join(f"\n{item};" for item in items).replace("\n", "\n  ")
    conjunction = " /\\ ".join(conjuncts) or "true"
    return f"let {{{inside}\n}} in {conjunction}"
