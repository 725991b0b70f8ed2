"""QDIMACS and SDIMACS: a quantifier prefix, then clauses, each ended by a 0."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from .dzn import Instance, write_data


@dataclass(frozen=True)
class Formula:
    """Variables are renumbered from 1 in prefix order; adjacent blocks of one kind are merged."""

    kinds: list[str]  # per block: "e", "a" or "r"
    sizes: list[int]
    chances: list[float]  # per variable
    clauses: list[set[int]]


def read_formula(path: Path) -> Formula:
    text = re.sub(r"^\s*[cp].*", "", path.read_text(), flags=re.MULTILINE)
    prefix: dict[int, tuple[str, float]] = {}
    clauses: list[list[int]] = []
    tokens = iter(re.findall(r"[-\d.]+(?:e-\d+)?|\S", text))
    for token in tokens:
        kind = token if token in ("e", "a", "r") else None
        chance = float(next(tokens)) if kind == "r" else 0.0
        numbers = []
        number = int(next(tokens) if kind else token)
        while number:
            numbers.append(number)
            number = int(next(tokens, "0"))
        if kind:
            prefix |= dict.fromkeys(numbers, (kind, chance))
        else:
            clauses.append(numbers)
    # A variable that the prefix leaves out is existential and outermost.
    free = sorted({abs(literal) for clause in clauses for literal in clause} - prefix.keys())
    prefix = dict.fromkeys(free, ("e", 0.0)) | prefix
    renamed = {sign * old: sign * new for new, old in enumerate(prefix, 1) for sign in (1, -1)}
    blocks = [(kind, len(list(run))) for kind, run in groupby(kind for kind, _ in prefix.values())]
    return Formula(
        kinds=[kind for kind, _ in blocks],
        sizes=[size for _, size in blocks],
        chances=[chance for _, chance in prefix.values()],
        clauses=[{renamed[literal] for literal in clause} for clause in clauses],
    )


def convert_qdimacs(path: Path) -> Instance:
    formula = read_formula(path)
    if "r" in formula.kinds:
        raise ValueError(f"{path}: a QBF has no random variables")
    universal = [kind == "a" for kind in formula.kinds]
    data = {"block_size": formula.sizes, "universal": universal, "clauses": formula.clauses}
    return Instance("qbf.mzn", write_data(data), "is_true")


def convert_sdimacs(path: Path) -> Instance:
    formula = read_formula(path)
    if "a" in formula.kinds:
        raise ValueError(f"{path}: stochastic_sat.mzn has no universal variables")
    data = {
        "block_size": formula.sizes,
        "random": [kind == "r" for kind in formula.kinds],
        "chance": formula.chances,
        "clauses": formula.clauses,
    }
    return Instance("stochastic_sat.mzn", write_data(data), "probability")
