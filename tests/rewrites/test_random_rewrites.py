"""On random models, each rewrite of an optimiser fires, and the answers are the enumerator's."""

from collections import Counter

from random_models.checker import check
from support import sample_size

# A level counts as large once it has more assignments than the limit.
FLAG_SETS = [("--unroll-limit", "0", "--print-tree"), ("--unroll-limit", "8", "--print-tree")]
METHODS = [
    *("specialised", "merged into level", "given elements", "kept to extreme values", "split"),
    *("freed of symmetry", "root split", "root freed of symmetry"),
]


def test_rewritten_models_agree_with_the_enumerator():
    seeds = range(sample_size(40))
    reports = [check("rewritable", seed, FLAG_SETS) for seed in seeds]
    assert [(report.seed, report.faults) for report in reports if report.faults] == []
    if len(seeds) >= 40:
        totals = sum((report.counters for report in reports), Counter())
        assert [method for method in METHODS if not totals[method]] == []
