"""A call is not needed where a condition rules it out, even if that calls an equation too."""

from functools import cache
from math import log

import pytest

from ncp_fzn import Policy
from random_models.fork_server import run_solver
from support import flatten, parse_fzn_output, run_ncp

# `fits` holds just where the others have a value. Through `probe` it reaches more levels than they
# do, so it is not tested first for that reason.
DECLARATIONS = """include "ncp.mzn";
function var bool: fits(var int: n) = ncp_call_bool("fits", [n]);
function var bool: odd(var int: n) = ncp_call_bool("odd", [n]);
function var int: twice(var int: n) = ncp_call("twice", [n]);
function var float: half(var int: n) = ncp_call_float("half", [n]);
function var bool: odd_if(var bool: c, var int: n) = if c then odd(n) else true endif;
function var int: either(var bool: c, var int: a, var int: b) = if c then a else b endif;
constraint ncp_define(let { var int: n = ncp_local("n", 0..9) } in ncp_equation("probe", [n], n));
constraint ncp_define(let { var int: n = ncp_local("n", 0..9) }
  in ncp_equation("fits", [n], ncp_call("probe", [n]) <= 2));
constraint ncp_define(let { var int: n = ncp_local("n", 0..2) } in ncp_equation("odd", [n], n = 1));
constraint ncp_define(let { var int: n = ncp_local("n", 0..9); constraint n <= 2 }
  in ncp_equation("twice", [n], 2 * n));
constraint ncp_define(let { var int: n = ncp_local("n", 0..2) }
  in ncp_equation("half", [n], 0.5 * n));
"""


def over(aggregator, rest):
    return f"ncp_{aggregator}(let {{ var int: k = ncp_local(0..3) }} in {rest})"


# The values at x = 0, 1, 2 and 3.
SPELLINGS = {
    "if fits(x) then odd(x) else true endif": [0, 1, 0, 1],
    "if fits(x) then odd(x) else false endif": [0, 1, 0, 0],
    "if not fits(x) then true else not odd(x) endif": [1, 0, 1, 1],
    "if not fits(x) then false else twice(x) > 0 endif": [0, 1, 1, 0],
    "if fits(x) then twice(x) else 0 endif": [0, 2, 4, 0],
    "if fits(x) then half(x) else 1.0 endif": [0, 0.5, 1, 1],
    "if fits(x) then bool2int(odd(x)) else 1 endif": [0, 1, 0, 1],
    "if x = 0 then true elseif not fits(x) then false elseif odd(x) then false else true endif":
        [1, 0, 1, 0],
    "if fits(x) then if fits(x + 1) then odd(x + 1) else odd(x) endif else true endif":
        [1, 0, 0, 1],
    "fits(x) -> odd(x)": [0, 1, 0, 1],
    "odd(x) <- fits(x)": [0, 1, 0, 1],
    "odd(x) \\/ not fits(x)": [0, 1, 0, 1],
    "twice(x) > 0 /\\ half(x) < 1.0 /\\ fits(x)": [0, 1, 0, 0],
    "fits(x) /\\ (odd(x + 1) \\/ not fits(x + 1))": [1, 0, 1, 0],
    "(twice(x) > 2 \\/ odd(x)) /\\ fits(x)": [0, 1, 1, 0],
    "[7, twice(x)][1 + fits(x)]": [0, 2, 4, 7],
    "[true, odd(x)][1 + fits(x)]": [0, 1, 0, 1],
    "[half(x), 7.5, half(x + 9)][2 - fits(x)]": [0, 0.5, 1, 7.5],
    "fits(x) * twice(x)": [0, 2, 4, 0],
    "fits(x) * odd(x)": [0, 1, 0, 0],
    "odd(x) * fits(x)": [0, 1, 0, 0],
    "odd_if(fits(x), x)": [0, 1, 0, 1],
    "either(fits(x), twice(x), 9)": [0, 2, 4, 9],
    "let { var bool: early = odd(x) } in if fits(x) then early else true endif": [0, 1, 0, 1],
    "if fits(x) then 8 div (twice(x) + 1) else 9 endif": [8, 2, 1, 9],
    "if fits(x) then [5, 6, 7, 8, 9][twice(x) + 1] else 0 endif": [5, 7, 9, 0],
    "if fits(x) then twice(x) mod 3 + abs(twice(x)) else 9 endif": [0, 4, 5, 9],
    "if fits(x) then min(max(half(x), 0.25), 0.75) else 9.0 endif": [0.25, 0.5, 0.75, 9],
    "if fits(x) then sqrt(half(x)) else 9.0 endif": [0, 0.5**0.5, 1, 9],
    "if x <= 2 then ln(half(x) + 1.0) else 9.0 endif": [0, log(1.5), log(2), 9],
    "if fits(x) then log2(twice(x) + 1) + log10(half(x) + 1.0) else 9.0 endif":
        [0, log(3, 2) + log(1.5, 10), log(5, 2) + log(2, 10), 9],
    "if x <= 2 then 9 mod min(max(twice(x) + 1, 0), 9) else 9 endif": [0, 0, 4, 9],
    "if x <= 2 then [|1, 2, 3, 4, 5|6, 7, 8, 9, 0|][1 + odd(x), twice(x) + 1] else 9 endif":
        [1, 8, 5, 9],
    "if fits(x) then twice(twice(x) div 2) else 9 endif": [0, 2, 4, 9],
    "(let { constraint fits(x) } in twice(x)) default 9": [0, 2, 4, 9],
    "(let { constraint fits(x) } in 8 div (twice(x) + 1)) default 9": [8, 2, 1, 9],
    "exists(k in 0..1 where fits(x + k))(odd(x + k))": [1, 1, 0, 0],
    "forall(k in 0..1 where fits(x + k))(odd(x + k))": [0, 0, 0, 1],
    "sum(k in 0..1 where fits(x + k))(twice(x + k))": [2, 6, 4, 0],
    "min(k in 0..1 where fits(x + k))(twice(x + k)) default 9": [0, 2, 4, 9],
    over("exists", "fits(x + k) /\\ ncp_term(odd(x + k))"): [1, 1, 0, 0],
    over("forall", "fits(x + k) /\\ ncp_term(odd(x + k))"): [0, 0, 0, 1],
    over("forall", "ncp_term(fits(x + k) -> twice(x + k) > 0)"): [0, 1, 1, 1],
    over("count", "twice(x + k) > 0 /\\ fits(x + k)"): [2, 2, 1, 0],
    over("sum_float", "ncp_term(if odd(x + k) /\\ fits(x + k) then 0.5 else 0.25 endif)"):
        [1.25, 1.25, 1, 1],
    over("max", "fits(x + k) /\\ ncp_term(twice(x + k))") + " default 9": [4, 4, 4, 9],
    over("average", "ncp_term(8 div (twice(k) + 2) + x, bool2int(fits(k)))"):
        [7 / 3, 10 / 3, 13 / 3, 16 / 3],
    "if fits(x) then " + over("sum", "ncp_term(k + twice(x))") + " else 9 endif": [6, 14, 22, 9],
}  # fmt: skip
NUMBERED = list(enumerate(SPELLINGS))


def within_equations():
    definitions = "".join(
        f"""constraint ncp_define(let {{ var int: x = ncp_local("x", 0..3) }}
          in ncp_equation("e{number}", [x], {spelling}));"""
        for number, spelling in NUMBERED
    )
    return definitions, [f'ncp_call_float("e{number}", [x])' for number, _ in NUMBERED]


def at_the_root():
    return "", SPELLINGS


@pytest.mark.parametrize("place", [within_equations, at_the_root])
def test_a_guard_may_call_an_equation(place, compiler, tmp_path):
    definitions, values = place()
    result = run_ncp(
        f"""{DECLARATIONS} {definitions} var 0..3: x :: add_to_output;
        array[int] of var float: y :: add_to_output = [{", ".join(f"({v})" for v in values)}];""",
        *("-a", "--policy", tmp_path / "policy.json"),
        compiler=compiler,
    )
    found = {solution["x"]: solution["y"] for solution in result.solutions}
    for number, spelling in NUMBERED:
        assert [found[x][number] for x in range(4)] == pytest.approx(SPELLINGS[spelling]), spelling
    assert Policy.load(tmp_path / "policy.json").cut_off is None


def test_a_root_without_variables_needs_no_more(compiler):
    values = [f"(let {{ int: x = 3 }} in {spelling})" for spelling in SPELLINGS]
    model = f"array[int] of var float: y :: add_to_output = [{', '.join(values)}];"
    result = run_ncp(DECLARATIONS + model, compiler=compiler)
    assert result.solution["y"] == pytest.approx([row[3] for row in SPELLINGS.values()])


def solved(model, tmp_path):
    path = tmp_path / "model.fzn"
    path.write_text(flatten(DECLARATIONS + model))
    run = run_solver("--memory-limit", "8", path)
    return parse_fzn_output(run.returncode, run.stdout, run.stderr)


@pytest.mark.parametrize(
    ("constraints", "best"),
    [
        ("constraint twice(x) >= 0; constraint fits(x);", 2),
        ("var 0..2: small = twice(x); constraint fits(x);", 1),
        ('var 0..2: small = ncp_call("probe", [x]);', 2),
        ("constraint if fits(x) then odd(x) else false endif;", 1),
    ],
)
def test_a_constraint_of_the_root_guards_the_others(constraints, best, tmp_path):
    model = f"var 0..9: x :: add_to_output; {constraints} solve maximize twice(x) + x;"
    assert solved(model, tmp_path).solution["x"] == best


@pytest.mark.parametrize(
    "value",
    [
        "fits(x) \\/ odd(x)",
        "odd(x) /\\ not fits(x)",
        "if odd(x) then fits(x) else true endif",
        "(odd(x) /\\ fits(x)) \\/ (fits(x - 1) /\\ odd(x))",
        "8 div (1 - odd(x)) > 0",
        "[true, false, true][2 * odd(x) + x - 3]",
    ],
)
@pytest.mark.parametrize("within", [False, True])
def test_a_call_that_no_guard_rules_out_is_still_an_error(value, within, tmp_path):
    model = f"var 2..3: x; constraint x > 2 \\/ x * x > 5; var bool: y :: add_to_output = {value};"
    if within:
        model = f"""var bool: y :: add_to_output = ncp_call_bool("e", [3]);
          constraint ncp_define(let {{ var int: x = ncp_local(1..3) }}
            in ncp_equation("e", [x], {value}));"""
    assert "odd(n = 3) is needed" in solved(model, tmp_path).message


@pytest.mark.parametrize(
    "value",
    [
        "if w(n - 1) then true else w(n + 1) endif",  # it would go on beyond the memory
        "w(n) \\/ w(n - 1)",  # it would need itself
        "w(n - 1) \\/ w(n)",
        'ncp_call("huge", [n]) > 0 \\/ w(n - 1)',  # it would overflow
    ],
)
def test_a_guard_may_be_a_call_of_the_same_equation(value, tmp_path):
    model = f"""function var bool: w(var int: n) = ncp_call_bool("w", [n]);
      constraint ncp_define(let {{ var int: n = ncp_local(0..1000000000) }}
        in ncp_equation("huge", [n], pow(n + 9, 40)));
      constraint ncp_define(let {{ var int: n = ncp_local(0..1000000000) }}
        in ncp_equation("w", [n], if n = 0 then true else {value} endif));
      var bool: y :: add_to_output = w(2000);"""
    assert solved(model, tmp_path).solution == {"y": True}


def test_a_state_that_fails_is_tried_only_once(tmp_path):
    model = """function var bool: w(var int: n) = ncp_call_bool("w", [n]);
      constraint ncp_define(let { var int: n = ncp_local("n", 0..500) }
        in ncp_equation("w", [n], w(n - 1) \\/ w(n - 2) \\/ w(n - 3)));
      var bool: y :: add_to_output = w(500);"""
    assert "is outside the states" in solved(model, tmp_path).message


def test_a_move_that_is_put_off_leaves_no_value_of_another_state_behind(tmp_path):
    """`skip` is half computed when the move is given up, and the callee has computed its own."""

    @cache
    def value(s):
        moves = (s * k % 11 - value(s - k) for k in (2, 3))
        return s if s <= 2 else max(s * 7 % 50 - value(s // 10), *moves)

    model = """function var int: v(var int: s) = ncp_call("v", [s]);
      constraint ncp_define(let { var int: s = ncp_local(0..60) } in ncp_equation("v", [s],
        let { var int: skip = (s * 7) mod 50 - v(s div 10) } in
        if s <= 2 then s elseif s mod 2 = 0 /\\ skip > 999 then 0
        else ncp_max(let { var int: k = ncp_local(1..3) }
          in ncp_term(if k > 1 then (s * k) mod 11 - v(s - k) else skip endif)) endif));
      var int: y :: add_to_output = v(41);"""
    assert solved(model, tmp_path).solution == {"y": value(41)}


@cache
def wins(s):
    return any(s + k <= 200 and not wins(s + k) for k in (1, 3, 4))


@pytest.mark.parametrize(
    "game",
    [
        "ncp_exists({move} in ncp_term(not win(s + k) /\\ open(s + k)))",
        "not ncp_forall({move} in ncp_term(open(s + k) -> win(s + k)))",
        "not ncp_forall({move} in ncp_term(if open(s + k) then win(s + k) else true endif))",
    ],
)
def test_a_game_whose_rules_are_an_equation(game, tmp_path):
    """`open` mentions `win`, so neither is plainly the guard."""
    result = run_ncp(
        f"""include "ncp.mzn";
        function var bool: win(var int: s) = ncp_call_bool("win", [s]);
        function var bool: open(var int: s) = ncp_call_bool("open", [s]);
        constraint ncp_define(let {{ var int: s = ncp_local("s", 0..999) }}
          in ncp_equation("open", [s], if s = 999 then win(0) else s <= 200 endif));
        constraint ncp_define(let {{ var int: s = ncp_local("s", 0..200) }} in ncp_equation(
          "win", [s], {game.format(move='let { var int: k = ncp_local("k", {1, 3, 4}) }')}));
        array[int] of var bool: y :: add_to_output = [win(s) | s in 0..13];""",
        *("--policy", tmp_path / "policy.json"),
    )
    assert result.solution["y"] == [wins(s) for s in range(14)]
    rows = Policy.load(tmp_path / "policy.json").table("win")
    assert len(rows) > 50
    assert all(row["value"] == wins(row["s"]) for row in rows)
