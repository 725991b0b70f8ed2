"""Random FlatZinc whose numbers lie near the edges of machine words, with its exact solutions."""

import itertools
import math
import operator
import random

LIMIT = 2**62 - 2  # the largest magnitude that ncp must handle
EDGES = (2**20, 2**31, 2**32, 3_037_000_499, 2**53, 2**60, 2**61, 2**62, 2**63)


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


BINARY = {
    "int_plus": operator.add,
    "int_times": operator.mul,
    "int_min": min,
    "int_max": max,
    "int_div": quotient,
    "int_mod": lambda a, b: a - b * quotient(a, b),
}
COMPARISONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le}
AGGREGATORS = {"sum": sum, "count": len, "product": math.prod, "min": min, "max": max}


class Scope:
    """Each name's value in every row; a row is an assignment of all variables in sight."""

    def __init__(self, outer=None):
        self.columns = dict(outer.columns) if outer else {}
        self.size = outer.size if outer else 1

    def branch(self, name, values):
        self.columns = {n: [v for v in old for _ in values] for n, old in self.columns.items()}
        self.columns[name] = list(values) * self.size
        self.size *= len(values)


class Model:
    def __init__(self, seed):
        self._random = source = random.Random(seed)
        self._declarations, self._constraints = [], []
        self._names = (f"v{number}" for number in itertools.count())
        self._edges = source.sample(EDGES, 2)
        self.largest = 0  # of all the values that the model mentions or computes
        scope = Scope()
        shown = [self._decision(scope) for _ in range(2)]
        for _ in range(source.randint(1, 3)):
            (self._aggregate if source.random() < 0.4 else self._compute)(scope)
        last = list(scope.columns)[-1]
        if source.random() < 0.5:
            shown.append(last)
            self._declarations = [
                line.replace(f" {last} ", f" {last} :: output_var ") for line in self._declarations
            ]
        condition, holds = self._comparison(scope)
        self._constraints.append(f"bool_clause([{condition}],[])")
        self.goal = source.choice(["satisfy", "satisfy", "minimize", "maximize"])
        rows = [row for row in range(scope.size) if holds[row]]
        self.solutions = [{name: scope.columns[name][row] for name in shown} for row in rows]
        self.objectives = [scope.columns[last][row] for row in rows]
        solve = f"solve {self.goal} {'' if self.goal == 'satisfy' else last};\n"
        constraints = [f"constraint {text};" for text in self._constraints]
        self.text = "\n".join([*self._declarations, *constraints, solve])

    def _number(self):
        source = self._random
        edge = source.choice([0, 0, *self._edges]) * source.choice([1, 1, -1])
        return self._noted([edge + source.randint(-4, 4)])[0]

    def _noted(self, values):
        self.largest = max(self.largest, *map(abs, values))
        return values

    def _declare(self, domain, annotation="var_is_introduced"):
        name = next(self._names)
        self._declarations.append(f"var {domain}: {name} :: {annotation};")
        return name

    def _define(self, domain, call):
        """`call` has {} in the place of the result."""
        name = self._declare(domain)
        self._constraints.append(f"{call.format(name)} :: defines_var({name})")
        return name

    def _range(self, size):
        """A few values, and a domain for them that may be much wider."""
        low = self._number()
        values = self._noted(range(low, low + size))
        reach = self._random.choice([0, 0, *self._edges])
        wide = reach and max(abs(low), reach) + size <= LIMIT
        ends = (min(-reach, low), max(reach, values[-1])) if wide else (low, values[-1])
        return values, "{}..{}".format(*ends)

    def _decision(self, scope):
        values, domain = self._range(3)
        name = self._declare("int" if self._random.random() < 0.2 else domain, "output_var")
        self._constraints += f"int_le({values[0]},{name})", f"int_le({name},{values[-1]})"
        scope.branch(name, values)
        return name

    def _operand(self, scope):
        names = list(scope.columns)
        name = self._random.choice([*names, names[-1], names[-1]])
        return name, scope.columns[name]

    def _linear(self, scope):
        terms = [(self._number(), *self._operand(scope)) for _ in range(self._random.randint(1, 3))]
        products = [self._noted([c * value for value in column]) for c, _, column in terms]
        sums = self._noted(list(map(sum, zip(*products, strict=True))))
        return [c for c, _, _ in terms], ",".join(name for _, name, _ in terms), sums

    def _compute(self, scope):
        kind = self._random.choice([*BINARY, "int_times", "linear", "linear", "abs", "pow", "if"])
        (left, lefts), (right, rights) = self._operand(scope), self._operand(scope)
        if kind == "linear":
            coefficients, names, values = self._linear(scope)
            call = f"int_lin_eq({[*coefficients, -1]},[{names},{{}}],0)"
        elif kind == "abs":
            call, values = f"int_abs({left},{{}})", list(map(abs, lefts))
        elif kind == "pow":
            power = self._random.choice([2, 3, 9])
            call, values = f"int_pow({left},{power},{{}})", [value**power for value in lefts]
        elif kind == "if":
            condition, holds = self._comparison(scope)
            call = f"fzn_if_then_else_var_int([{condition},true],[{left},{right}],{{}})"
            values = [a if test else b for test, a, b in zip(holds, lefts, rights, strict=True)]
        else:
            if self._random.random() < 0.3 or (kind in ("int_div", "int_mod") and 0 in rights):
                right = self._number() or 1
                rights = [right] * scope.size
            call, values = f"{kind}({left},{right},{{}})", list(map(BINARY[kind], lefts, rights))
        scope.columns[self._define("int", call)] = self._noted(values)

    def _comparison(self, scope):
        """Against a value that occurs, or its neighbour, so that an error of one shows."""
        kind = self._random.choice(list(COMPARISONS))
        if self._random.random() < 0.5:
            coefficients, names, values = self._linear(scope)
            call = f"int_lin_{kind}_reif({coefficients},[{names}],"
        else:
            name, values = self._operand(scope)
            call = f"int_{kind}_reif({name},"
        bound = self._noted([self._random.choice(values) + self._random.choice([0, 0, -1, 1])])[0]
        holds = [COMPARISONS[kind](value, bound) for value in values]
        return self._define("bool", f"{call}{bound},{{}})"), holds

    def _aggregate(self, outer):
        scope, parts = Scope(outer), []
        for _ in range(self._random.randint(1, 2)):
            values, domain = self._range(self._random.randint(2, 3))
            local = self._declare(domain)
            scope.branch(local, values)
            parts += [
                self._define("bool", f'fzn_ncp_local({local},"",[],{{}})'),
                self._define("bool", f"int_le_reif({values[0]},{local},{{}})"),
                self._define("bool", f"int_le_reif({local},{values[-1]},{{}})"),
            ]
        for _ in range(self._random.randint(0, 2)):
            self._compute(scope)
        kind = self._random.choice(list(AGGREGATORS))
        term, terms = self._operand(scope)
        holds = [True] * scope.size
        if kind not in ("min", "max"):  # these would be undefined without entries
            condition, holds = self._comparison(scope)
            parts.append(condition)
        if kind != "count":
            parts.append(self._define("bool", f"fzn_ncp_term_int([{term}],{{}})"))
        body = self._define("bool", f"array_bool_and([{','.join(parts)}],{{}})")
        if kind in ("min", "max"):
            self._constraints.append(f'fzn_ncp_defined("{kind}",{body},0,true)')
        step = scope.size // outer.size
        lists = [
            list(itertools.compress(terms[start : start + step], holds[start : start + step]))
            for start in range(0, scope.size, step)
        ]
        if kind == "sum":  # a partial sum may be this large
            self._noted([sum(map(abs, entries)) for entries in lists])
        result = self._define("int", f'fzn_ncp_int("{kind}",{body},0,1,{{}})')
        outer.columns[result] = self._noted(list(map(AGGREGATORS[kind], lists)))
