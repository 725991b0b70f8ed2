"""Turns lines of the case tables into models, many cases to a model, since flattening is costly.

A line is `variables | constraint`. A variable is `name:domain` or `name[size]:domain`. After `||`
comes the constraint that Gecode is given instead, and after `|py|` a Python expression that
replaces Gecode. An indented line continues the one before.

An *assignment* is a tuple with a value for each variable or array element.
"""

import itertools
import math
import re
from collections import Counter

from support import INSTALLED, flatten, run_fzn, run_gecode

PRELUDE = r"""
include "globals.mzn";
function var opt int: opt_(var int: x) = if x = 0 then <> else x endif;
function array[int] of var opt int: opt_(array[int] of var int: x) = [opt_(v) | v in x];
function var opt bool: maybe(var int: x) = if x = 0 then <> else x > 1 endif;
function array[int] of var opt bool: maybe(array[int] of var int: x) = [maybe(v) | v in x];
function var opt float: half(var int: x) = if x = 0 then <> else x / 2 endif;
function array[int] of var opt float: half(array[int] of var int: x) = [half(v) | v in x];
function array[int] of var float: real(array[int] of var int: x) = [v / 2 | v in x];
function var set of int: set_(array[int] of var bool: b) = {i | i in 1..length(b) where b[i]};
function array[int] of var set of int: sets(array[int] of var bool: b) =
  [set_([b[2 * i - 1], b[2 * i]]) | i in 1..length(b) div 2];
array[int] of int: src = [1, 2, 3, 1];
array[int] of int: dst = [2, 3, 1, 3];
array[int] of int: wgt = [1, 2, 1, 3];
array[int, int] of int: dfa = [|1, 2|3, 0|1, 3|];
array[int] of int: depth = [1, 2, 2, 3, 3];
array[int] of int: tail = [1, 1, 2, 2, 3, 4, 5];
array[int] of int: head = [2, 3, 4, 5, 5, 0, 0];
array[int] of set of int: label = [{1}, {2, 3}, {1}, {3}, {1, 2}, {2, 3}, {1}];
array[int, int] of int: sizes = [|1, 2|2, 1|];
array[int, int] of int: corners = [|0, 0|0, 0|];
array[int] of set of int: forms = [{1}, {2}];
function array[int, int] of var int: grid(array[int] of var int: x) = array2d(1..2, 1..2, x);
"""


def _sets(bits):
    """As `sets` above. Sorted lists compare as MiniZinc's sets do."""
    return [[1] * one + [2] * two for one, two in zip(bits[::2], bits[1::2], strict=True)]


_PYTHON = vars(math) | {"ln": math.log, "sets": _sets}


class Case:
    def __init__(self, line, compilers):
        self.compilers = compilers
        declared, rest = line.split(" | ", 1)
        rest, _, self.python = rest.partition(" |py| ")
        self.constraint, _, reference = rest.partition(" || ")
        self.reference = reference or self.constraint
        self.variables = []  # (name, size or 0, kind)
        self.cells = []  # (kind, values) for each variable or array element
        for item in declared.split():
            name, size, domain = re.fullmatch(r"(\w+)(?:\[(\d+)\])?:(.*)", item).groups("0")
            kind = "bool" if domain == "bool" else "int"
            low, high = (0, 1) if domain == "bool" else map(int, domain.split(".."))
            self.variables.append((name, int(size), kind))
            self.cells += [(kind, range(low, high + 1))] * max(int(size), 1)
        self.assignments = list(itertools.product(*(values for _, values in self.cells)))
        self.half = len(self.cells) // 2  # the cells before this serve as inputs

    def __repr__(self):
        return self.constraint

    def named(self, cells):
        """Each variable's name and kind, with its cell or its list of cells."""
        rest = iter(cells)
        for name, size, kind in self.variables:
            yield name, kind, list(itertools.islice(rest, size)) if size else next(rest)

    def over(self, cells, constraint):
        """The constraint, with these expressions as its cells."""
        lines = [
            f"array[int] of var {kind}: {name} = [{', '.join(cell)}];"
            if type(cell) is list
            else f"var {kind}: {name} = {cell};"
            for name, kind, cell in self.named(cells)
        ]
        return f"let {{ {' '.join(lines)} }} in {constraint}"

    def locals(self, start, stop):
        fresh = [
            "ncp_local_bool()" if kind == "bool" else f"ncp_local({values[0]}..{values[-1]})"
            for kind, values in self.cells
        ]
        lines = [f"var {self.cells[k][0]}: z{k} = {fresh[k]};" for k in range(start, stop)]
        return f"let {{ {' '.join(lines)} }} in"

    def count(self, inputs, constraint):
        """The count over locals for all cells after these `inputs`."""
        size = len(self.cells)
        body = self.over([*inputs, *(f"z{k}" for k in range(len(inputs), size))], constraint)
        return f"ncp_count({self.locals(len(inputs), size)} {body})"

    def by_python(self):
        def holds(assignment):
            values = {name: cell for name, _, cell in self.named(assignment)}
            try:
                return eval(self.python, _PYTHON | values)
            except (ValueError, ZeroDivisionError):  # undefined, and so false
                return False

        return set(filter(holds, self.assignments))


def parse_cases(table, compilers):
    return [Case(line, compilers) for line in table.replace("\n  ", " ").splitlines() if line]


def _root_cells(case, number):
    """The names of root variables for the case's cells, and their declarations."""
    names = [f"cell_{number}_{k}" for k in range(len(case.cells))]
    domains = ["bool" if kind == "bool" else f"{v[0]}..{v[-1]}" for kind, v in case.cells]
    return names, [f"var {domain}: {name}" for domain, name in zip(domains, names, strict=True)]


def _output(name, values):
    """An array that is in the FlatZinc's output, whatever the compiler finds out about it."""
    declaration = f"array[1..{len(values)}] of var int: {name} :: add_to_output;"
    return [declaration, f"constraint {name} = [{', '.join(values)}];"]


def bodies_flatzinc(batch, compiler):
    """A model in which root variables take each case's assignments in turn, as `row` goes up."""
    lines = [f"var 0..{max(len(case.assignments) for case in batch) - 1}: row :: add_to_output;"]
    counts = []
    for number, case in enumerate(batch):
        inputs, declarations = _root_cells(case, number)
        stride = len(case.assignments)
        for declaration, (kind, values) in zip(declarations, case.cells, strict=True):
            stride //= len(values)
            offset = "= 1" if kind == "bool" else f"+ {values[0]}"
            lines.append(f"{declaration} = (row div {stride} mod {len(values)} {offset});")
        inner = case.count([f"z{k}" for k in range(case.half)], case.constraint)
        counts += [
            case.count([], case.constraint),
            case.count([], f"not ({case.constraint})"),
            f"ncp_sum({case.locals(0, case.half)} ncp_term({inner}))",
            case.count(inputs[: case.half], case.constraint),
            case.count(inputs, case.constraint),
        ]
    lines += _output("n", counts)
    return flatten("\n".join(['include "ncp.mzn";', PRELUDE, *lines]), compiler=compiler)


def counts_in_bodies(batch, flatzinc, *flags):
    """For each case, what `expected_counts` describes. A lost input value makes its lists short."""
    result = run_fzn(flatzinc, "-a", *flags)
    assert result.status == "COMPLETE", result.message
    rows = [row["n"] for row in sorted(result.solutions, key=lambda row: row["row"])]
    found = {}
    for number, case in enumerate(batch):
        own = [row[5 * number : 5 * number + 5] for row in rows[: len(case.assignments)]]
        found[case] = (*own[0][:3], [row[3] for row in own], [row[4] for row in own])
    return found


def expected_counts(case, solutions):
    """The counts: plain, under `not`, over two levels, with half and with all cells as inputs."""
    total = len(solutions)
    by_inputs = Counter(solution[: case.half] for solution in solutions)
    return (
        total,
        len(case.assignments) - total,
        total,
        [by_inputs[assignment[: case.half]] for assignment in case.assignments],
        [int(assignment in solutions) for assignment in case.assignments],
    )


def solutions_at_root(witnesses, compiler=INSTALLED, gecode=False):
    """Each case's solutions as a constraint of the root, given one solution of each or None.

    All are posted in one model, in which all cases but one are held at their known solution.
    """
    found = {case: set() for case in witnesses}
    solvable = [case for case in witnesses if witnesses[case] is not None]
    unsolvable = [[case] for case in witnesses if witnesses[case] is None]
    for batch in filter(None, [solvable, *unsolvable]):
        lines, cells = [PRELUDE, f"var 0..{len(batch)}: free;"], []
        for number, case in enumerate(batch):
            names, declarations = _root_cells(case, number)
            lines += [f"{declaration};" for declaration in declarations]
            posted = case.reference if gecode else case.constraint
            lines.append(f"constraint {case.over(names, posted)};")
            for name, value in zip(names, witnesses[case] or (), strict=False):
                lines.append(f"constraint free = {number} \\/ {name} = {value};")
            cells += names
        model = "\n".join([*lines, *_output("cells", ["free", *cells])])
        if gecode:
            result = run_gecode(model, "-a")
        else:
            result = run_fzn(flatten(model, compiler=compiler), "-a")
        assert result.status in ("COMPLETE", "ALL_SOLUTIONS", "UNSATISFIABLE"), result.message
        for solution in result.solutions:
            _, *values = solution["cells"]
            for case in batch:
                found[case].add(tuple(values[: len(case.cells)]))
                del values[: len(case.cells)]
    return found
