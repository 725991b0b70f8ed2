"""`infinity` in the arm of an if is replaced only where it can never be seen."""

import pytest

from expression_tables import UNDEFINED, mismatches
from support import run_ncp

ABOVE = """function var int: above(var int: j) =
  ncp_count(let { var int: k = ncp_local(1..4) } in k > j);"""
FEWEST = "min(j in 1..2 where j <= x)(above(j))"

# The values at x = 0, 1 and 2.
UNSEEN = {
    "min(if x > 1 then above(x) else infinity endif, above(0) + x)": [4, 5, 2],
    f"bool2int(not ({FEWEST} = 3))": [1, 0, 1],
    f"bool2int({FEWEST} = 3 -> x = 2)": [1, 0, 1],
    f"bool2int({FEWEST} = 3 \\/ x = 0)": [1, 1, 0],
    f"{FEWEST} default 7": [7, 3, 2],
    f"{FEWEST} + max(j in 1..2 where j <= x)(above(j))": [UNDEFINED, 6, 5],
    "min_weak([above(j) | j in 1..2 where j <= x]) default 7": [7, 3, 2],
}


def test_an_absent_place_is_never_seen(compiler):
    assert not mismatches(UNSEEN, range(3), before=ABOVE, compiler=compiler)


@pytest.mark.parametrize(
    "constraint",
    [
        "min(if a then x else infinity endif, if b then y else infinity endif) <= 10",
        "max(if a then 0.5 * x else -infinity endif, if b then 0.5 * y else -infinity endif) > 1",
        "let { var int: d = if a then x else infinity endif } in min(d, y) + d <= 10",
    ],
)
def test_an_infinity_that_could_be_seen_is_refused(constraint, compiler):
    model = f"var bool: a; var bool: b; var 0..5: x; var 0..5: y; constraint {constraint};"
    result = run_ncp(model + "solve minimize a + b;", check=False, compiler=compiler)
    assert "an if has the value infinity" in result.message
