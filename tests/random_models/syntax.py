"""The syntax tree of a nested model. Every expression has a type and its free variables."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

BOOL, INT, FLOAT = "bool", "int", "float"
BOOLEANS = (False, True)

AGGREGATORS = {
    BOOL: ("exists", "forall"),
    INT: ("count", "sum", "product", "min", "max", "lex_min", "lex_max", "arg_min", "arg_max"),
    FLOAT: (
        *("sum_float", "product_float", "min_float", "max_float"),
        *("lex_min_float", "lex_max_float", "arg_min_float", "arg_max_float"),
        *("average", "variance", "stddev", "median", "quantile", "cvar"),
    ),
}
RESULT_TYPE = {kind: type_ for type_, kinds in AGGREGATORS.items() for kind in kinds}
WEIGHTED = ("average", "variance", "stddev", "median", "quantile", "cvar")
SHARES = {
    "quantile": ("0.1", "0.25", "0.5", "0.8", "1"),
    "cvar": ("0", "0.25", "0.5", "0.7", "0.9"),
}


def free_in(nodes):
    return frozenset().union(*(node.free for node in nodes))


@dataclass(eq=False)
class Constant:
    value: bool | int | Fraction
    free = frozenset()

    @property
    def type(self):
        return {bool: BOOL, int: INT, Fraction: FLOAT}[type(self.value)]


@dataclass(eq=False)
class Variable:
    name: str
    type: str
    domain: tuple  # for a parameter or a defined variable, only some typical values

    @property
    def free(self):
        return frozenset([self])


@dataclass(eq=False)
class Operation:
    """`element` takes the index first; `if` takes condition, value, ..., and the else value.

    `bounded` takes a value and the two bounds of a variable that is declared to hold it.
    """

    operator: str
    type: str
    arguments: list

    @cached_property
    def free(self):
        return free_in(self.arguments)


@dataclass(eq=False)
class Comprehension:
    """`operator(index in its domain where condition)(value)`. The index is fixed when flattened."""

    operator: str
    index: Variable
    condition: object
    value: object

    @property
    def type(self):
        return self.value.type

    @cached_property
    def free(self):
        return free_in([self.condition, self.value]) - {self.index}


@dataclass(eq=False)
class Let:
    """Never evaluated: compiler_limits adds it to a model that is about to be written."""

    definitions: list  # (Variable, expression) pairs
    inside: object

    @property
    def type(self):
        return self.inside.type


@dataclass(eq=False)
class LocalArray:
    name: str
    members: list


@dataclass(eq=False)
class Body:
    declarations: list  # Variables and LocalArrays
    constraints: list = field(default_factory=list)
    terms: list = field(default_factory=list)
    weight: object = None
    definitions: list = field(default_factory=list)  # (Variable, expression) pairs
    search: str | None = None
    is_tuple: bool = False
    constraints_in_let: bool = True  # otherwise they are conjuncts beside the term
    requirements: list = field(default_factory=list)  # the arguments of ncp_require
    is_term_required: bool = False
    has_choice: bool = False  # the terms after the first are those of an ncp_choice
    type = BOOL

    @cached_property
    def locals(self):
        return declared_variables(self.declarations)

    @cached_property
    def free(self):
        parts = [*self.constraints, *self.requirements, *self.terms]
        parts += [value for _, value in self.definitions]
        parts += [self.weight] if self.weight else []
        return free_in(parts) - {*self.locals, *(name for name, _ in self.definitions)}


def declared_variables(declarations):
    return [
        variable
        for item in declarations
        for variable in (item.members if isinstance(item, LocalArray) else [item])
    ]


@dataclass(eq=False)
class Function:
    name: str
    parameters: list
    definition: object  # an expression or a Body, over the parameters only


@dataclass(eq=False)
class Call:
    function: Function
    arguments: list

    @property
    def type(self):
        return self.function.definition.type

    @cached_property
    def free(self):
        return free_in(self.arguments)


@dataclass(eq=False)
class Aggregate:
    kind: str
    body: Body | Call
    position: int = 0  # which member of a lex or arg aggregator's result, from 0
    share: str | None = None  # of a quantile or a CVaR

    @property
    def type(self):
        return RESULT_TYPE[self.kind]

    @property
    def free(self):
        return self.body.free

    @property
    def called_body(self):
        body = self.body.inside if isinstance(self.body, Let) else self.body
        return body.function.definition if isinstance(body, Call) else body


@dataclass(eq=False)
class Model:
    """A solution shows the variables, then the outputs. The objective is the last output."""

    variables: list
    functions: list
    constraints: list
    outputs: list
    goal: str = "satisfy"
    search: str | None = None
