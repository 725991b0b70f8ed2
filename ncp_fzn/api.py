"""What `ncp_fzn` adds to minizinc-python."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ncp_fzn.cli.registration import solver_configuration
from ncp_fzn.policy.positions import Branch, PolicyError, Position
from ncp_fzn.policy.reader import Policy

if TYPE_CHECKING:
    import minizinc

__all__ = ["Branch", "Policy", "PolicyError", "Position", "solve_with_policy", "solver"]


def solver() -> minizinc.Solver:
    """This installation of NCP, whether or not it is registered with MiniZinc."""
    # Importing it looks for MiniZinc, which reading a policy does not need.
    import minizinc

    return minizinc.Solver(**solver_configuration())


def solve_with_policy(
    instance: minizinc.Instance, **options: Any
) -> tuple[minizinc.Result, Policy | None]:
    """`instance.solve(**options)`, and the strategy behind its last solution if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "policy.json")
        result = instance.solve(policy=str(path), **options)
        # The solver does not run when the compiler proves that there is no solution.
        policy = Policy.load(path) if path.exists() else None
    return result, policy if policy and policy.solution is not None else None
