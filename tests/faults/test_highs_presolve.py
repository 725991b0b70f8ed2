"""Small MIPs on which the presolve of HiGHS 1.14.0 proves a wrong optimum.

`make test-oldest-highspy` runs these on the oldest highspy that pyproject.toml allows.
"""

import pytest

from support import run_ncp

# Each optimum is found by trying the values of the one int.
PROGRAMS = {
    "the float covers a row more cheaply than the int": (
        "var 0.0..10.0: x; var 0..10: z; constraint x + z >= 4.5; solve minimize 2 * x + 3 * z;",
        min(2 * max(0, 4.5 - z) + 3 * z for z in range(11)),
    ),
    "the float covers the fraction that the int leaves": (
        "var 3.0..30.0: x; var 0..30: z; constraint x + z >= 10.2; solve minimize 3 * x + z;",
        min(3 * max(3, 10.2 - z) + z for z in range(31)),
    ),
    "a fixed charge is not worth paying": (
        """var 0.0..50.0: made; var 0.0..50.0: bought; var 0..1: open;
        constraint made + bought = 7.5 /\\ made <= 40 * open;
        solve minimize 3 * bought + 500 * open;""",
        min(3 * max(0, 7.5 - 40 * z) + 500 * z for z in range(2)),
    ),
}


@pytest.mark.parametrize(("model", "optimum"), PROGRAMS.values(), ids=PROGRAMS)
def test_a_small_mip_gets_its_optimum(model, optimum):
    result = run_ncp(model)
    assert result.status == "OPTIMAL_SOLUTION"
    assert result.objective == pytest.approx(optimum)
