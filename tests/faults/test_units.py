"""Linear models in their users' own units, with answers from calculation or from SciPy."""

import pytest

from support import LATEST, run_ncp

HEAD = 'include "ncp.mzn";\n'

CASES = {
    "a_follower_with_costs_in_millions": (
        """
        array[1..2] of var 0.0..10000.0: x :: add_to_output;
        array[1..3] of var float: r :: add_to_output = ncp_arg_min_float(3, let {
          array[1..3] of var float: z = ncp_local_floats(1..3, 0.0, 10000.0);
          constraint -1.9 * x[2] - 0.56 * z[1] - 2.07 * z[2] + 0.28 * z[3] <= 17290;
          constraint 0.18 * x[1] + 1.34 * x[2] + 4.71 * z[1] - 1.39 * z[2] - 0.83 * z[3] <= 5990;
        } in ncp_term(-1920000 * z[1] - 2710000 * z[2] + 700000 * z[3]) /\\ ncp_choice(z));
        var float: cost :: add_to_output = -420000 * x[1] - 4910000 * x[2] + 440000 * r[1] - 4040000
            * r[2] + 4580000 * r[3];
        solve minimize cost;
        """,
        {"cost": -93261868365.18},
    ),
    "benders_cuts_with_slopes_above_a_billion": (
        """
        int: S = 100;
        array[1..S] of float: load = [1000.0 + 10 * s | s in 1..S];
        var 0..4: plants :: add_to_output;
        var 0.0..300.0: contract :: add_to_output;
        var float: cost :: add_to_output = 4e8 * plants + 9e5 * contract + ncp_average(let {
          var int: s = ncp_local(1..S);
        } in ncp_term(ncp_min_float(let {
          var float: run = ncp_local_float(0.0, infinity);
          var float: shed = ncp_local_float(0.0, infinity);
          constraint run <= 500 * plants + contract;
          constraint run + shed >= load[s];
        } in ncp_term(8760 * (30 * run + 1000 * shed)))));
        solve minimize cost;
        """,
        {"plants": 4, "contract": 0, "cost": 1995514000},
    ),
    "a_forall_that_holds_with_equality": (
        """
        var 0..10: n :: add_to_output;
        constraint ncp_forall(let {
          array[1..2] of var float: u = ncp_local_floats(1..2, 0.0, 1.0);
          constraint u[1] + u[2] <= 1.0;
        } in ncp_term(1000 * n + 2000 * u[1] + 3000 * u[2] <= 10000));
        solve maximize n;
        """,
        {"n": 7},
    ),
    "a_robust_plan_that_costs_1e11": (
        """
        var 0.0..1000000.0: x :: add_to_output;
        var 0..10: lots :: add_to_output;
        var float: cost :: add_to_output = 77 * x + 37500000 * lots + ncp_max_float(let {
          array[1..3] of var float: u = ncp_local_floats(1..3, 0.0, 1.0);
          constraint sum(u) <= 1.8;
        } in ncp_term(ncp_min_float(let {
          var float: moved = ncp_local_float(-500000.0, 1000000.0);
          var float: shortA = ncp_local_float(0.0, infinity);
          var float: shortB = ncp_local_float(0.0, infinity);
          constraint 0.16 * x - 124000 * lots + 3.73 * moved + shortA >= 428000 + 81000 * u[1] -
            3000 * u[3];
          constraint shortB - 1.32 * moved >= 520000 + 320000 * u[1] + 484000 * u[3];
        } in ncp_term(294 * moved + 100000 * shortA + 100000 * shortB))));
        solve minimize cost;
        """,
        {"x": 1000000.0, "lots": 0, "cost": 137774201394.1},
    ),
    "a_big_m_in_an_inner_level": (
        """
        array[1..2] of float: hours = [0.5, 0.75];
        var float: finish :: add_to_output = ncp_min_float(let {
          array[1..2] of var float: start = ncp_local_floats(1..2, 0.0, 24.0);
          array[1..2] of var int: first = ncp_locals(1..2, 0..1);
          constraint first[1] + first[2] = 1;
          constraint forall(j in 1..2)(start[j] + hours[j] <= start[3 - j] + 1e6 * (1 - first[j]));
        } in ncp_term(max(j in 1..2)(start[j] + hours[j])));
        """,
        {"finish": 1.25},
    ),
    "costs_below_the_tolerance_of_highs": (
        """
        var float: profit :: add_to_output = ncp_max_float(let {
          var float: a = ncp_local_float(0.0, infinity);
          var float: b = ncp_local_float(0.0, infinity);
          constraint a + b <= 1e9;
          constraint a + 2*b <= 1.5e9;
        } in ncp_term(5e-8*a + 8e-8*b));
        """,
        {"profit": 65},
    ),
    "a_penalty_that_is_never_paid": (
        """
        var 0.0..infinity: a; var 0.0..infinity: b; var 0.0..infinity: c; var 0.0..infinity: short;
        constraint a + b + c + short >= 1000000.0;
        constraint a <= 700000.0 /\\ b <= 700000.0 /\\ c <= 700000.0;
        constraint a + 2 * b + 3 * c <= 5000000.0;
        var float: cost :: add_to_output = 0.052 * a + 0.051 * b + 0.050 * c + 1e9 * short;
        solve minimize cost;
        """,
        {"cost": 50300},
    ),
    "an_optimum_on_a_threshold": (
        """
        var 0.0..100.0: tonnes :: add_to_output;
        var float: profit :: add_to_output = 3 * tonnes - if 0.9 * tonnes <= 60.0 then 0.0 else
            500.0 endif;
        solve maximize profit;
        """,
        {"profit": 200},
    ),
    "a_polytope_in_a_loose_box": (
        """
        var float: worst :: add_to_output = ncp_max_float(let {
          array[1..2] of var float: u = ncp_local_floats(1..2, 0.0, 1e9);
          constraint forall(i in 1..2)(u[i] <= 1.0);
          constraint u[1] + u[2] <= 1.5;
        } in ncp_term(ncp_min_float(let {
          array[1..2] of var float: y = ncp_local_floats(1..2, 0.0, infinity);
          constraint forall(i in 1..2)(y[i] >= 100 + 40 * u[i]);
        } in ncp_term(3 * y[1] + 2 * y[2]))));
        """,
        {"worst": 660},
    ),
    "a_float_that_an_int_fixes": (
        """
        var 0..20: crates;
        var 0.0..12.0: waste;
        var 0.0..5.0: extra;
        constraint 12 * crates - waste = 30.5;
        solve minimize waste + extra;
        """,
        {"crates": 3, "waste": 5.5, "extra": 0},
    ),
    "an_int_objective_above_a_billion": (
        """
        array[1..3] of int: price = [900000000, 700000000, 650000000];
        array[1..3] of float: cap = [1200.0, 800.0, 700.0];
        array[1..3] of var 0..1: build :: add_to_output; array[1..3] of var 0.0..2000.0: mw;
        constraint forall(i in 1..3)(mw[i] <= cap[i] * build[i]);
        constraint sum(mw) >= 1400.0;
        solve minimize sum(i in 1..3)(price[i] * build[i]);
        """,
        {"_objective": 1350000000},
    ),
    "a_cvar_whose_weights_are_decided": (
        """
        var bool: fort :: add_to_output; var 0.0..100.0: stock :: add_to_output;
        array[1..3] of float: d = [10.0,50.0,90.0];
        array[1..3] of float: p0 = [0.3,0.4,0.3]; array[1..3] of float: p1 = [0.7,0.25,0.05];
        var float: c :: add_to_output = 20*fort + stock + ncp_cvar(0.5, let { var int: s =
            ncp_local(1..3) } in ncp_term(3*max(0.0, d[s]-stock), if fort then p1[s] else p0[s]
            endif));
        solve minimize c;
        """,
        {"fort": True, "stock": 50, "c": 82},
    ),
    "four_stages_under_requirements": (
        """
        array[1..2] of float: up_a = [1.25, 1.06];
        array[1..2] of float: up_b = [1.14, 1.12];
        array[1..2] of float: extra = [-1, 5];
        array[1..2] of float: dividend = [0.02, 0.0];
        array[1..2] of float: chance = [0.6, 0.4];
        function var float: last(var float: a, var float: b, var int: m) =
          let { var float: w = up_a[m] * a + up_b[m] * b - 80 } in min(w, 4 * w);
        function var float: choose(int: t, var float: a, var float: b, var int: m, var int: k) =
            ncp_max_float(let {
          var float: a2 = ncp_local_float("a", 0, infinity);
          var float: b2 = ncp_local_float("b", 0, infinity);
          constraint a2 + b2 = up_a[m] * a + up_b[m] * b + extra[k];
        } in ncp_require(ncp_term(dividend[k] * a2 + future(t + 1, a2, b2))));
        function var float: future(int: t, var float: a, var float: b) =
          if t = 4 then 0.5 * ncp_average(let { var int: m = ncp_local("m", 1..2) } in
            ncp_term(last(a, b, m)))
                      - 0.5 * ncp_cvar(0.5, let { var int: m = ncp_local("m", 1..2) } in
            ncp_term(-last(a, b, m)))
          else ncp_average(let { var int: m = ncp_local("m", 1..2); var int: k = ncp_local("k",
            1..2) }
                           in ncp_require(ncp_term(choose(t, a, b, m, k), chance[k]))) endif;
        var 0.0..55.0: a :: add_to_output;
        var float: v :: add_to_output = future(2, a, 55 - a);
        solve maximize v;
        """,
        {"v": 1.2784100924},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_answer_is_right_and_proved(name, compiler):
    model, expected = CASES[name]
    result = run_ncp(HEAD + model, compiler=compiler)
    assert result.status == ("OPTIMAL_SOLUTION" if "solve m" in model else "SATISFIED")
    assert {key: result.solution[key] for key in expected} == pytest.approx(expected, rel=1e-8)


UNITS = [1e-9, 3e-6, 1.0, 7e5, 1e9, 1e13]


@pytest.mark.parametrize("unit", UNITS)
def test_a_discount_starts_just_above_its_threshold(unit):
    model = f"""
    float: u = {unit:.1e};
    var 2.0 * u..9.0 * u: x :: add_to_output;
    var float: cost :: add_to_output = x / u - if x > 3.0 * u then 2.0 else 0.0 endif;
    solve minimize cost;
    """
    result = run_ncp(model)
    assert (result.status, result.solution["x"] > 3 * unit) == ("OPTIMAL_SOLUTION", True)
    assert result.solution["cost"] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("unit", UNITS)
def test_a_robust_constraint_is_met_exactly(unit):
    model = f"""
    float: u = {unit:.1e};
    var 0..10: n :: add_to_output;
    var 0.0..5.0: x :: add_to_output;
    constraint ncp_forall(let {{
      array[1..2] of var float: d = ncp_local_floats(1..2, 0.0, 1.0);
      constraint d[1] + d[2] <= 1.0;
    }} in ncp_term(1.1 * u * n + 0.7 * u * x + 2 * u * d[1] + 3 * u * d[2] <= 10.7 * u));
    solve maximize 2 * n + x;
    """
    result = run_ncp(HEAD + model)
    assert (result.status, result.solution["n"]) == ("OPTIMAL_SOLUTION", 7)
    assert result.solution["x"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("cents", [0, 1])
def test_int_costs_of_1e12_are_told_apart_to_the_cent(cents):
    sizes = [(7 * i * i + 3 * i) % 23 + 5 for i in range(30)]
    prices = [((11 * i) % 7 + size) * 10**11 + cents * i for i, size in enumerate(sizes)]
    cheapest = [0] + [10**20] * 200
    for size, price in zip(sizes, prices, strict=True):
        cheapest = [min(c, cheapest[max(at - size, 0)] + price) for at, c in enumerate(cheapest)]
    model = f"""
    array[1..30] of var 0..1: x;
    constraint sum(i in 1..30)({sizes}[i] * x[i]) >= 200;
    solve minimize sum(i in 1..30)({prices}[i] * x[i]);
    """
    result = run_ncp(model, "--fzn-flags", "--force-lp mip")
    assert (result.status, result.objective) == ("OPTIMAL_SOLUTION", cheapest[200])
    assert result.statistics["highsProofs"] == 1


def test_a_maximised_cvar_may_have_decided_weights():
    """The worse half of the losses 3 x, 6 x and 9 x averages 7.8 x, or 5.1 x with the fort."""
    model = """
    var bool: fort :: add_to_output;
    var 0.0..2.0: x;
    solve maximize 6 * fort + ncp_cvar(0.5, let { var int: s = ncp_local(1..3) } in
      ncp_term(3 * s * x, if fort then [0.7, 0.25, 0.05][s] else [0.3, 0.4, 0.3][s] endif));
    """
    result = run_ncp(HEAD + model)
    assert (result.status, result.solution["fort"]) == ("OPTIMAL_SOLUTION", True)
    assert result.objective == pytest.approx(6 + 2 * 5.1)


def test_a_floor_is_printed_as_it_was_optimised():
    model = """
    var 0.0..100.0: x :: add_to_output;
    var float: gain :: add_to_output = 10 * floor(0.7 * x) - x;
    constraint x <= 31.0;
    solve maximize gain;
    """
    assert run_ncp(model, compiler=LATEST).solution["gain"] == pytest.approx(180)


def test_a_large_cost_does_not_hide_that_a_small_one_is_unbounded():
    model = "var 0.0..infinity: x; var 0.0..10.0: y; solve maximize 1e-6 * x + 1e6 * y;"
    assert run_ncp(model).status == "UNBOUNDED"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            """
        array[1..2] of var 0.0..infinity: x :: add_to_output;
        var float: cost :: add_to_output = 3*x[1] + 2*x[2] + ncp_average(let { var float: a =
            ncp_local_of("a",[4.0,6.0]); var float: b = ncp_local_of("b",[4.0,8.0]) } in
         ncp_term(ncp_min_float(let { array[int] of var float: y =
            ncp_local_floats("y",1..2,0,infinity);
           constraint 3*y[1]+2*y[2] <= x[1] /\\ 2*y[1]+5*y[2] <= x[2];
           constraint 0.8*a <= y[1] /\\ y[1] <= a /\\ 0.8*b <= y[2] /\\ y[2] <= b } in
            ncp_term(-15*y[1]-12*y[2]))));
        solve minimize cost;
        """,
            ["(the ncp_min over y[1], y[2]) can be left without a solution", "ncp_require"],
        ),
        (
            """
            var 0.1..0.9: p;
            solve minimize ncp_cvar(0.5, let { var int: s = ncp_local("s", 1..2) } in
              ncp_term(s * p, if s = 1 then p else 1 - p endif));
            """,
            ["(the ncp_cvar over s) has the weight", "ints only"],
        ),
        ("var 0..1000000000000000000: n; var 0.0..1.0: x; solve maximize n + x;", ["above 1e15"]),
    ],
)
def test_a_refusal_names_its_cause(model, words):
    result = run_ncp(HEAD + model, check=False)
    assert result.status == "ERROR"
    assert [word for word in words if word not in result.message] == [], result.message
