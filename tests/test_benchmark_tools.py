"""The benchmarks convert instances faithfully, and notice a wrong answer."""

import subprocess
import sys

import pytest

from support import ROOT

# Variable 3 is free, so it is outermost and cannot follow the universal 2.
QBF = "c comment\np cnf 3 2\na 2 0\ne 1 0\n{0} -2 0\n-{0}\n2 0\n"
SSAT = "p cnf 4 3\ne 3 0\nr 0.25 1 0\nr 0.5 4 0\ne 2 0\n3 1 0\n-3 4 0\n2 -4 0\n"
# The follower minimises y subject to y >= x - 1; the leader minimises x - 2y.
BILEVEL = """NAME example
ROWS
 N cost
 G follower
 L leader
COLUMNS
 M 'MARKER' 'INTORG'
 y cost -2 follower 1
 y leader {}
 x cost 1 follower -1
 x leader 1
 M 'MARKER' 'INTEND'
RHS
 B follower -1 leader 5
BOUNDS
 UP B y 9
ENDATA
"""
BILEVEL_AUX = "N 1\nM 1\nLC 0\nLR 0\nLO -1\nOS -1\n"
KNAPSACK = """NAME example
ROWS
 N cost
 L weight
COLUMNS
 a cost -5. weight 2.
 b cost -4. weight 1.
 c cost -2. weight 1.
RHS
 B weight 3.
BOUNDS
 BV B a 1.
 BV B b 1.
 BV B c 1.
ENDATA
"""
KNAPSACK_AUX = "LO -5\nLO -4\nLO -2\nOS 1\nIC 3\nIC 2\nIC 1\nIB 2\n"
# The follower takes the most y with y <= 2.5 x + 1, by name; the leader has x <= 3.5 and minimises
# x - 0.75 y. Only the rows bound the columns.
FRACTIONAL = """NAME example
ROWS
 N cost
 L follower
 L leader
COLUMNS
 y cost -0.75 follower 0.4
 x cost 1 follower -1
 x leader 1
RHS
 B follower 0.4 leader 3.5
BOUNDS
 UI B y 1e+30
 LI B x 0
ENDATA
"""
FRACTIONAL_AUX = "N 1\nM 1\nOS 1\n@VARSBEGIN\ny -0.5\n@CONSTSBEGIN\nfollower\n"
# Two workers and two jobs. The leader can forbid one pair, and so force the dearer assignment.
ASSIGNMENT = """NAME example
ROWS
 N cost
 E worker1
 E worker2
 E job1
COLUMNS
 a cost 1 worker1 1 job1 1
 b cost 5 worker1 1
 c cost 4 worker2 1 job1 1
 d cost 2 worker2 1
RHS
 B worker1 1 worker2 1 job1 1
BOUNDS
 BV B a
 BV B b
 BV B c
 BV B d
ENDATA
"""
ASSIGNMENT_AUX = "LO 1\nLO 5\nLO 4\nLO 2\nOS 1\nIC 3\nIC 1\nIC 1\nIC 2\nIB 2\n"


def benchmark(*arguments):
    command = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("suite", "files", "right", "wrong"),
    [
        ("qbf", {"a.qdimacs": QBF.format(1)}, "SAT", "UNSAT"),
        ("qbf", {"a.qdimacs": QBF.format(3)}, "UNSAT", "SAT"),
        ("ssat", {"a.sdimacs": SSAT}, "0.5", "0.5000001"),
        ("bilevel", {"a.mps": BILEVEL.format(0), "a.aux": BILEVEL_AUX}, "-3", "-18"),
        ("bilevel", {"a.mps": BILEVEL.format(1), "a.aux": BILEVEL_AUX}, "-1", "-3"),
        ("bilevel", {"a.mps": KNAPSACK, "a.aux": KNAPSACK_AUX}, "7", "9"),
        ("bilevel", {"a.mps": FRACTIONAL, "a.txt": FRACTIONAL_AUX}, "-3", "-2.5"),
        ("bilevel", {"a.mps": ASSIGNMENT, "a.txt": ASSIGNMENT_AUX}, "-9", "-3"),
    ],
    ids=[
        "true",
        "false",
        "stochastic",
        "bilevel",
        "coupled",
        "interdiction",
        "fractional",
        "assignment",
    ],
)
def test_suite_accepts_only_the_right_answer(tmp_path, suite, files, right, wrong):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    for answer in (right, wrong):
        table = f"file\tanswer\tpeer_seconds\n{next(iter(files))}\t{answer}\t\n"
        (tmp_path / "expected.tsv").write_text(table)
        done = benchmark(suite, tmp_path)
        assert done.returncode == (answer == wrong), done.stdout + done.stderr
        assert ("WRONG" in done.stdout) == (answer == wrong)


def test_unrolled_models_give_the_nested_models_answers():
    done = benchmark("paper", "-k", "pricing_4|scheduling_5", "--peer-limit", "1")
    assert done.returncode == 0, done.stdout + done.stderr
    rows = [line.split(" | ") for line in done.stdout.splitlines() if line.startswith("| ")]
    gecode = rows[0].index("Gecode, unrolled")
    assert [row[gecode].endswith(" s") for row in rows[1:]] == [True, True]


@pytest.mark.parametrize(("answer", "wrong_runs"), [("23", 0), ("", 0), ("24", 2)])
def test_problems_suite_checks_ncp_and_the_oracle_on_generated_data(tmp_path, answer, wrong_runs):
    table = tmp_path / "natural" / "choices" / "expected.tsv"
    table.parent.mkdir(parents=True)
    table.write_text(f"data\toutput\tanswer\tlabel\n2\ty\t{answer}\tmine\n")
    done = benchmark("problems", "--outside", tmp_path, "-k", "mine")
    assert done.stdout.count("WRONG") == wrong_runs, done.stdout + done.stderr
    assert done.returncode == bool(wrong_runs)
    assert ("Geometric mean of 1 ratios" in done.stdout) == (not wrong_runs)


def test_textbook_models_give_their_oracles_recorded_answers():
    done = benchmark("problems", "-k", "textbook.*small", "--peer-limit", "0")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Finished: 8 of 8." in done.stdout
