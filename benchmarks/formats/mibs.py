"""MibS instances: an MPS file, and an `.aux` file beside it that says what the follower owns."""

from collections import defaultdict
from pathlib import Path

from .dzn import Instance, Matrix, write_data
from .mps import Program, Row, read_program, whole


def convert_mibs(path: Path) -> Instance:
    program = read_program(path)
    words = path.with_suffix(".aux").read_text().split()
    aux: dict[str, list[int]] = defaultdict(list)
    for key, value in zip(words[::2], words[1::2], strict=True):
        aux[key].append(whole(value))
    follower_cost = [aux["OS"][0] * cost for cost in aux["LO"]]
    if "IB" in aux:
        return knapsack_interdiction(program, follower_cost, aux["IC"], aux["IB"][0])
    return bilevel(program, follower_cost, aux["LC"], aux["LR"])


def knapsack_interdiction(
    program: Program, follower_cost: list[int], removal_cost: list[int], budget: int
) -> Instance:
    rows = [row for constraint in program.constraints for row in constraint]
    if len(rows) != 1 or min(rows[0].coefficients) < 0 or set(program.upper) != {1}:
        raise ValueError("the interdicted problem is not a 0-1 knapsack")
    data = {
        "profit": [-cost for cost in follower_cost],
        "weight": rows[0].coefficients,
        "capacity": rows[0].limit,
        "removal_cost": removal_cost,
        "budget": budget,
    }
    return Instance("knapsack_interdiction.mzn", write_data(data), "remaining_profit")


def bilevel(
    program: Program, follower_cost: list[int], y: list[int], follower_constraints: list[int]
) -> Instance:
    x = [column for column in range(len(program.cost)) if column not in y]
    leader: list[Row] = []
    follower: list[Row] = []
    for index, rows in enumerate(program.constraints):
        (follower if index in follower_constraints else leader).extend(rows)
    coupled = any(row.coefficients[column] for row in leader for column in y)

    def matrix(rows: list[Row], columns: list[int]) -> Matrix:
        return Matrix([[row.coefficients[c] for c in columns] for row in rows], len(columns))

    data = {
        "x_domain": [domain(program, column, leader + follower) for column in x],
        "y_domain": [domain(program, column, follower) for column in y],
        "leader_cost": [program.cost[column] for column in x + y],
        "follower_cost": follower_cost,
        "leader_rows": matrix(leader, x + y if coupled else x),
        "leader_limit": [row.limit for row in leader],
        "follower_rows": matrix(follower, x + y),
        "follower_limit": [row.limit for row in follower],
    }
    return Instance("bilevel_coupled.mzn" if coupled else "bilevel.mzn", write_data(data), "cost")


def domain(program: Program, column: int, rows: list[Row]) -> range:
    """The column's range. Where the file gives no upper bound, one of the rows must imply one."""
    low, high = program.lower[column], program.upper[column]
    if high is None:
        implied = [
            low + slack(program, row) // row.coefficients[column]
            for row in rows
            if row.coefficients[column] > 0 and min(row.coefficients) >= 0
        ]
        if not implied:
            raise ValueError(f"column {column} has no upper bound")
        high = min(implied)
    return range(low, high + 1)


def slack(program: Program, row: Row) -> int:
    return row.limit - sum(a * low for a, low in zip(row.coefficients, program.lower, strict=True))
