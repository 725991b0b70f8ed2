"""MibS instances: an MPS file, and an `.aux` or `.txt` file that says what the follower owns."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from .dzn import Instance, Matrix, write_data
from .mps import (
    Bounds,
    Program,
    Row,
    common_denominator,
    implied_bounds,
    made_whole,
    read_program,
    whole_row,
)


def convert_mibs(path: Path) -> Instance:
    program = read_program(path)
    beside = path.with_suffix(".aux")
    aux = read_aux(beside if beside.exists() else path.with_suffix(".txt"))
    follower_cost = [int(aux["OS"][0]) * Fraction(cost) for cost in aux["LO"]]
    if "IB" in aux:
        budget = whole_row(list(map(Fraction, aux["IC"])), Fraction(aux["IB"][0]))
        return interdiction(program, follower_cost, budget)
    own_rows = positions(aux["LR"], list(program.constraints))
    return bilevel(program, follower_cost, positions(aux["LC"], program.columns), own_rows)


def read_aux(path: Path) -> dict[str, list[str]]:
    """The values of each key. The sections that list names count as LC, LO and LR lines."""
    aux: dict[str, list[str]] = defaultdict(list)
    section = ""
    for first, *rest in filter(None, map(str.split, path.read_text().splitlines())):
        if first.startswith("@"):
            section = first
        elif section == "@VARSBEGIN":
            aux["LC"].append(first)
            aux["LO"].append(rest[0])
        elif section == "@CONSTSBEGIN":
            aux["LR"].append(first)
        else:
            aux[first].append(rest[0])
    return aux


def positions(references: list[str], names: list[str]) -> list[int]:
    """A file refers to rows and columns by position or by name."""
    return [int(word) if word.isdigit() else names.index(word) for word in references]


def interdiction(program: Program, follower_cost: list[Fraction], budget: Row) -> Instance:
    """The program is the follower's. The leader forces columns to 0, and wants the opposite."""
    rows = [row for constraint in program.constraints.values() for row in constraint]
    packing = len(rows) == 1 and min(rows[0].coefficients) >= 0 and set(program.bounds) == {(0, 1)}
    if packing and follower_cost == program.cost:
        data = {
            "profit": [-cost for cost in made_whole(follower_cost)],
            "weight": rows[0].coefficients,
            "capacity": rows[0].limit,
            "removal_cost": budget.coefficients,
            "budget": budget.limit,
        }
        scale = common_denominator(follower_cost)
        return Instance("knapsack_interdiction.mzn", write_data(data), "remaining_profit", scale)
    count = len(program.columns)
    zeros = [0] * count
    own = [replace(row, coefficients=zeros + row.coefficients) for row in rows]
    for at, values in enumerate(domains(program, implied_bounds(program.bounds, rows))):
        unit = [int(column == at) for column in range(count)]
        own.append(Row([values[-1] * a for a in unit] + unit, values[-1]))
    whole = Program(
        [f"without {name}" for name in program.columns] + program.columns,
        [Fraction()] * count + [-cost for cost in program.cost],
        {"budget": [Row(budget.coefficients + zeros, budget.limit)], "follower": own},
        [(0, 1)] * count + program.bounds,
    )
    return bilevel(whole, follower_cost, list(range(count, 2 * count)), [1])


def bilevel(
    program: Program, follower_cost: list[Fraction], y: list[int], follower_constraints: list[int]
) -> Instance:
    x = [column for column in range(len(program.cost)) if column not in y]
    leader: list[Row] = []
    follower: list[Row] = []
    for index, rows in enumerate(program.constraints.values()):
        (follower if index in follower_constraints else leader).extend(rows)
    coupled = any(row.coefficients[column] for row in leader for column in y)

    def matrix(rows: list[Row], columns: list[int]) -> Matrix:
        return Matrix([[row.coefficients[c] for c in columns] for row in rows], len(columns))

    # All rows bound the leader, but only its own rows may bound the follower.
    bounds = implied_bounds(program.bounds, leader + follower)
    for column in y:
        bounds[column] = program.bounds[column]
    ranges = domains(program, implied_bounds(bounds, follower))
    data = {
        "x_domain": [ranges[column] for column in x],
        "y_domain": [ranges[column] for column in y],
        "leader_cost": made_whole([program.cost[column] for column in x + y]),
        "follower_cost": made_whole(follower_cost),
        "leader_rows": matrix(leader, x + y if coupled else x),
        "leader_limit": [row.limit for row in leader],
        "follower_rows": matrix(follower, x + y),
        "follower_limit": [row.limit for row in follower],
    }
    model = "bilevel_coupled.mzn" if coupled else "bilevel.mzn"
    return Instance(model, write_data(data), "cost", common_denominator(program.cost))


def domains(program: Program, bounds: Sequence[Bounds]) -> list[range]:
    ranges = []
    for name, (lower, upper) in zip(program.columns, bounds, strict=True):
        if lower is None or upper is None:
            raise ValueError(f"column {name} is unbounded, and no row implies a bound")
        ranges.append(range(lower, upper + 1))
    return ranges
