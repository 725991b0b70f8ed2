"""The answer is right on both sides of each threshold that picks a code path by size."""

import re

import pytest

from mid_sized.checker import check
from mid_sized.thresholds import CONSTANTS, ROWS, WITHOUT_ROW

SECONDS = 20  # only there to end a hang
SELDOM = [pytest.mark.sampled, pytest.mark.slow]


def test_each_constant_has_a_row_or_a_reason():
    listed = [*ROWS, *" ".join(WITHOUT_ROW.values()).split()]
    assert sorted(listed) == sorted(CONSTANTS)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=SELDOM * row.slow) for name, row in ROWS.items()]
)
def test_both_sides_of_a_threshold(name):
    row = ROWS[name]
    flags = (*row.flags, *["--print-tree"] * bool(row.sign))
    reports = [
        check(row.probe(size), 0, seconds=SECONDS, copies=False, flags=flags)
        for size in row.sides(CONSTANTS[name])
    ]
    assert [str(fault) for report in reports for fault in report.faults] == []
    if row.sign:
        assert sum(bool(re.search(row.sign, report.output)) for report in reports) == 1
