"""Reading and building at the usual size and at ten times that, on generated FlatZinc."""

import re
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from ..report import Report, Settings


def exists_other(k: int, other: str, inner: str, result: str) -> str:
    """result = exists z_k such that z_k != other and inner."""
    return f"""var 0..{k % 100 + 1}: z{k} :: var_is_introduced;
var bool: m{k} :: var_is_introduced;
var bool: d{k} :: var_is_introduced;
var bool: b{k} :: var_is_introduced;
constraint fzn_ncp_local(z{k},"",[],m{k}) :: defines_var(m{k});
constraint int_ne_reif({other},z{k},d{k}) :: defines_var(d{k});
constraint array_bool_and([m{k},d{k},{inner}],b{k}) :: defines_var(b{k});
constraint fzn_ncp_bool("exists",b{k},{result});
"""


def chain(depth: int) -> str:
    """Each level must choose another value than the one around it."""
    results = ["true", *(f"r{k}" for k in range(1, depth)), "true"]
    items = [f"var bool: {name} :: var_is_introduced;\n" for name in results[1:-1]]
    items += [
        exists_other(k, f"z{k - 1}" if k else "0", results[k + 1], results[k]) for k in range(depth)
    ]
    return "".join([*items, "solve satisfy;\n"])


def siblings(count: int) -> str:
    """Aggregators side by side, each with an input of its own."""
    items = [f"var 0..1: x{k};\n" + exists_other(k, f"x{k}", "true", "true") for k in range(count)]
    return "".join([*items, "solve satisfy;\n"])


def ring(size: int) -> str:
    """A flat model: linear constraints between neighbours."""
    variables = [f"var 0..9: x{k};" for k in range(size)]
    constraints = [
        f"constraint int_lin_le([2,-3,1],[x{k},x{(k + 1) % size},x{(k + 7) % size}],{k % 5});"
        for k in range(size)
    ]
    return "\n".join([*variables, *constraints, "solve satisfy;\n"])


FAMILIES: dict[str, tuple[Callable[[int], str], int]] = {
    "nested_levels": (chain, 1_000),
    "sibling_levels": (siblings, 1_000),
    "flat_constraints": (ring, 40_000),
}


def measure(text: str, limit: float) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.fzn")
        path.write_text(text)
        command = ["fzn-ncp", "-s", "-t", str(round(1000 * limit)), str(path)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if "----------" not in done.stdout:
        raise ValueError(f"no solution: {done.stderr or 'the time ran out'}")
    return {name: float(value) for name, value in re.findall(r" (\w+)=([\d.]+)\n", done.stdout)}


def run(settings: Settings, report: Report) -> None:
    columns = "Case", "Size", "File", "Reading and building", "Solving", "Peak memory"
    report.table("Growth", *columns)
    for name, (generate, usual) in FAMILIES.items():
        for size in (usual, 10 * usual) if settings.wants(name) else ():
            text = generate(size)
            figures = measure(text, settings.limit)
            seconds = figures["initTime"]
            report.row(
                *(name, f"{size:,}", f"{len(text) / 2**20:.1f} MB", f"{seconds:.2f} s"),
                *(f"{figures['solveTime']:.2f} s", f"{figures['peakMem']:.0f} MB"),
            )
