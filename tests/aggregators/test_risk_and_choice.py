"""The quantile, the CVaR, the weighted median and the arg aggregators, by their definitions."""

import json
from fractions import Fraction
from itertools import product

import pytest
from risk_measures import cvar, median, quantile

import ncp_fzn
from support import INSTALLED, flatten, run_fzn, run_ncp

HEADER = 'include "ncp.mzn";\n'
INPUTS = range(6)
SEARCHED = ("--fzn-flags", "--unroll-limit 0")


def assert_tables(cases, compiler):
    """Each case is an expression in x, and its value for each input, or None if it has none."""
    if compiler != INSTALLED:  # it is slow
        cases = dict(list(cases.items())[:: 1 if len(cases) < 10 else 7])
    shown = ", ".join(f"0.0 + (({expression}) default -99)" for expression in cases)
    model = f"""{HEADER}var 0..5: x :: add_to_output;
        array[int] of var float: y :: add_to_output = [{shown}];"""
    for flags in ((), SEARCHED) if compiler == INSTALLED else [()]:
        solutions = run_ncp(model, "-a", *flags, compiler=compiler).solutions
        rows = {solution["x"]: solution["y"] for solution in solutions}
        for at, (expression, values) in enumerate(cases.items()):
            wanted = [-99 if value is None else float(value) for value in values]
            assert [rows[x][at] for x in INPUTS] == pytest.approx(wanted, 1e-13, 0), expression


# The weights of z = 1..5, as MiniZinc and as Python see them.
WEIGHTS = {
    "1": lambda x, z: 1,
    "[0.1, 0.2, 0.0, 0.4, 0.3][z]": lambda x, z: Fraction((1, 2, 0, 4, 3)[z - 1], 10),
    "abs(x - z) * x": lambda x, z: abs(x - z) * x,
}
SHARES = [
    *((quantile, p) for p in ("0.2", "0.3", "0.7", "1")),
    *((cvar, p) for p in ("0", "0.3", "0.7", "0.95")),
    (median, None),
]


def test_statistics_of_weighted_terms(compiler):
    cases = {}
    for function, p in SHARES:
        for weight, weigh in WEIGHTS.items():
            for limit, most in (("true", lambda x: 5), ("z <= x", lambda x: x)):
                expression = f"""ncp_{function.__name__}({f"{p}," if p else ""} let {{
                    var int: z = ncp_local(1..5); constraint {limit};
                }} in ncp_term(abs(2 * z - x - 1) - 3, {weight}))"""
                lists = [
                    [(abs(2 * z - x - 1) - 3, weigh(x, z)) for z in range(1, most(x) + 1)]
                    for x in INPUTS
                ]
                lists = [[(v, w) for v, w in entries if w] for entries in lists]
                cases[expression] = [function(Fraction(p or 0), e) if e else None for e in lists]
    assert_tables(cases, compiler)


def over(values, conjunct):
    return f"let {{ var int: z = ncp_local({values}) }} in {conjunct}"


def test_shares_at_the_edge():
    cases = {
        f"ncp_quantile(0.07, {over('1..100', 'ncp_term(z + x)')})": 7,
        f"ncp_quantile(2 / 3, {over('1..3', 'ncp_term(z + x)')})": 2,
        f"ncp_quantile(0.8, {over('1..3', 'ncp_term(z + x, [0.7, 0.1, 0.2][z])')})": 2,
        f"ncp_quantile(0.800001, {over('1..3', 'ncp_term(z + x, [0.7, 0.1, 0.2][z])')})": 3,
        f"ncp_quantile(1, {over('1..2', 'ncp_term(z + x, [1.0, 1e-30][z])')})": 2,
        f"ncp_quantile(1e-30, {over('1..3', 'ncp_term(z + x, z - 1)')})": 2,
        f"ncp_median({over('1..2', 'ncp_term(z + x, 10000000000 + z)')})": 2,
        f"ncp_median({over('1..3', 'ncp_term(z + x, [0.2, 0.5, 0.3][z])')})": 2,
        f"ncp_median({over('1..3', 'ncp_term(z + x, [0.1, 0.2, 0.3][z])')})": 2.5,
        f"ncp_cvar(0.7, {over('1..3', 'ncp_term([-5, 0, 0][z] + x, [0.7, 0.1, 0.2][z])')})": 0,
    }
    assert_tables({text: [at + x for x in INPUTS] for text, at in cases.items()}, INSTALLED)


BIG = 4_000_000_000_000
TERMS = {
    "(z - x) * (z - x) div 3": lambda x, z: (z - x) ** 2 // 3,
    "abs(z - x) * 0.1 + z * 0.1": lambda x, z: Fraction(abs(z - x) + z, 10),
    "sqrt(2) * (abs(z - x) div 2)": lambda x, z: abs(z - x) // 2,
    f"{BIG} + z mod 3": lambda x, z: BIG + z % 3,
}
CHOICES = [
    ("", "[z mod 2, x - z]", lambda x, z: (z % 2, x - z)),
    ("", f"[-{BIG} + z mod 3, z]", lambda x, z: (-BIG + z % 3, z)),
    ("_float", "[(z mod 2) / 4, -z / 2]", lambda x, z: (z % 2 / 4, -z / 2)),
]


def test_the_choice_at_the_best_term(compiler):
    cases = {}
    for name, sign in (("min", 1), ("max", -1)):
        for term, value in TERMS.items():
            for suffix, choice, chosen in CHOICES:
                best = [
                    min(
                        ((sign * value(x, z), chosen(x, z)) for z in range(1, 6) if z <= 2 * x),
                        default=(None, (None, None)),
                    )[1]
                    for x in INPUTS
                ]
                for at in (1, 2):
                    expression = f"""let {{ array[int] of var {suffix[1:] or "int"}: best =
                        ncp_arg_{name}{suffix}(2, let {{
                            var int: z = ncp_local(1..5); constraint z <= 2 * x;
                        }} in ncp_choice({choice}) /\\ ncp_term({term})) }} in best[{at}]"""
                    cases[expression] = [row[at - 1] for row in best]
    assert_tables(cases, compiler)


def test_requirements_and_undefined_entries(compiler):
    lookup = "[3, 1, 2][z + x]"  # defined while z + x <= 3
    cases = {
        f"ncp_cvar(0.5, {over('1..2', f'ncp_term({lookup})')})": [3, 2, 2],
        f"ncp_quantile(1, {over('1..2', f'ncp_require(ncp_term({lookup}))')})": [3, 2],
        f"ncp_cvar(0, {over('1..2', f'ncp_require(ncp_term({lookup}, 2 - z))')})": [3, 1, 2],
    }
    for conjuncts, values in {
        f"ncp_term(z) /\\ ncp_choice([{lookup}])": [1, 2, 2],
        f"ncp_term(z) /\\ ncp_require(ncp_choice([{lookup}]))": [1, 2],
        "ncp_term(z) /\\ ncp_require(ncp_choice([[1, 2][z + 5]]))": [],
        "ncp_require(ncp_term([1, 2][z + 5])) /\\ ncp_choice([z])": [],
        "ncp_term(0) /\\ ncp_choice([x]) /\\ ncp_require(z + x < 5)": [0, 1, 2],
    }.items():
        cases[f"sum(ncp_arg_max(1, {over('1..2', conjuncts)}))"] = values
    assert_tables({text: (values + [None] * 6)[:6] for text, values in cases.items()}, compiler)


PRICING = f"""{HEADER}var 0..5: price :: add_to_output;
    var int: buy :: add_to_output = ncp_arg_max(1, let {{
        var int: b = ncp_local("b", 0..9);
    }} in ncp_term((b * (8 - price) - b * b) / 2) /\\ ncp_choice([b]))[1];
    var float: risk :: add_to_output = ncp_cvar(0.5, let {{
        var int: s = ncp_local("s", 1..4);
    }} in ncp_term(s * buy, s));
    solve maximize price * buy;"""


def test_policies_and_the_tree_show_them(tmp_path):
    flatzinc, path = flatten(PRICING), tmp_path / "policy.json"
    assert run_fzn(flatzinc, "--policy", path).solution == {"price": 4, "buy": 2, "risk": 7.6}
    assert json.loads(path.read_text())["version"] == 1
    positions = {position.kind: position for position in ncp_fzn.Policy.load(path).next}
    follower, risk = positions["arg_max"], positions["cvar"]
    assert (follower.role, follower.value) == ("choice", (2,))
    assert [(b.locals, b.term) for b in follower.branches] == [({"b": 2}, 2.0)]
    assert [(b.term, b.weight) for b in risk.branches] == [(2 * s, s) for s in range(1, 5)]
    tree = run_fzn(flatzinc, "--print-tree").stdout
    assert ": arg_max, " in tree and ": cvar 0.5, " in tree


def test_workers_share_one_list():
    body = """let { array[int] of var int: z = ncp_locals(1..3, 0..39); }
        in ncp_term((z[1] * z[2] + 7 * z[3]) mod 101"""
    flatzinc = flatten(f"""{HEADER}
        var float: q :: add_to_output = ncp_quantile(0.9, {body}, z[1]));
        var float: c :: add_to_output = ncp_cvar(0.9, {body}, z[1]));
        array[int] of var int: a :: add_to_output =
            ncp_arg_max(3, {body} / 2) /\\ ncp_choice(z));""")
    weights, best = [0] * 101, (0, [])
    for z in product(range(40), repeat=3):
        term = (z[0] * z[1] + 7 * z[2]) % 101
        weights[term] += z[0]
        best = min(best, (-term, list(z)))
    entries, p = list(enumerate(weights)), Fraction(9, 10)
    wanted = {"q": quantile(p, entries), "c": pytest.approx(cvar(p, entries)), "a": best[1]}
    assert run_fzn(flatzinc, "-p", "2").solution == wanted


TERM = over("1..3", "ncp_term(z)")
MISTAKES = {
    f"ncp_quantile(0, {TERM})": "0 < p <= 1",
    f"ncp_quantile(95, {TERM})": "0 < p <= 1, such as 0.95, not 95",
    f"ncp_cvar(1, {TERM})": "0 <= p < 1",
    f"ncp_cvar(-0.1, {TERM})": "0 <= p < 1",
    f"ncp_cvar(x / 10, {TERM})": "must be fixed",
    f"ncp_cvar(0.5, {over('1..3', 'ncp_term(z, z - x)')})": "negative weight",
    f"ncp_quantile(0.5, {over('1..3', 'ncp_term([z, z])')})": "has a tuple of length 2",
    f"sum(ncp_arg_min(0, {TERM}))": "a choice of length 1 or more",
    f"sum(ncp_arg_min(1, {TERM}))": "has no choice",
    f"sum(ncp_arg_min(1, {over('1..3', 'ncp_choice([z])')}))": "has no term",
    f"sum(ncp_arg_min(1, {TERM} /\\ ncp_choice([z]) /\\ ncp_choice([x])))": "two choices",
    f"sum(ncp_arg_min(1, {TERM} /\\ ncp_choice([z, x])))": "or write ncp_arg_min(2, ...)",
    f"sum(ncp_arg_max(1, {TERM} /\\ ncp_choice([z / 2])))": "Write ncp_arg_max_float",
    f"sum(ncp_arg_max(1, {over('1..3', 'ncp_term(z, 2)')} /\\ ncp_choice([z])))": "no weight",
    f"sum(ncp_arg_max(1, {TERM} /\\ (x > 2 \\/ ncp_choice([z]))))": "an ncp_choice stands under",
    f"ncp_min({TERM} /\\ ncp_choice([z]))": "ncp_min takes no ncp_choice",
}


@pytest.mark.parametrize("expression", MISTAKES, ids=MISTAKES.values())
def test_a_mistake_is_named(expression):
    model = f"{HEADER}var 1..5: x; var float: y :: add_to_output = {expression};"
    result = run_ncp(model, "-a", check=False)
    assert result.status == "ERROR"
    assert MISTAKES[expression] in result.message and "Traceback" not in result.message
