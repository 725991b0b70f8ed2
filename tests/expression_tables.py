"""Evaluates many expressions of an input `x` in one run, since each flattening is costly."""

import pytest

from support import INSTALLED, LATEST, run_ncp

HEADER = 'include "ncp.mzn";\n'
UNDEFINED = -999
SEARCHED = ["--fzn-flags", "--unroll-limit 0"]
# Each compiler once, with small levels unrolled under one and searched under the other.
EACH_COMPILER = pytest.mark.parametrize(
    ("compiler", "flags"), [(INSTALLED, []), (LATEST, SEARCHED)], ids=["installed", "latest"]
)
BOTH_METHODS = pytest.mark.parametrize("flags", [[], SEARCHED], ids=["default", "searched"])


def tabulate_all(expressions, inputs, *flags, before="", compiler):
    """For each numeric expression, its value at each x of the range `inputs`, or UNDEFINED."""
    lines = [f"var {inputs[0]}..{inputs[-1]}: x :: add_to_output;"]
    for number, expression in enumerate(expressions):
        lines.append(f"var float: y{number} :: add_to_output = ({expression}) default {UNDEFINED};")
    result = run_ncp("\n".join([HEADER, before, *lines]), "-a", *flags, compiler=compiler)
    assert result.status == "ALL_SOLUTIONS"
    rows = sorted(result.solutions, key=lambda solution: solution["x"])
    assert [row["x"] for row in rows] == list(inputs)
    return {text: [row[f"y{number}"] for row in rows] for number, text in enumerate(expressions)}


def mismatches(expected, inputs, *flags, before="", compiler):
    """The expressions whose values are not those in `expected`, each with found and expected."""
    found = tabulate_all(list(expected), inputs, *flags, before=before, compiler=compiler)
    return {
        text: (found[text], values)
        for text, values in expected.items()
        if found[text] != pytest.approx(values)
    }
