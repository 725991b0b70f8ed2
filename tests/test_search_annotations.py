"""Each search annotation is either followed or named in a warning."""

import pytest

from ncp_fzn.frontend.annotations import VALUE_CHOICES, VARIABLE_CHOICES
from support import run_fzn, run_ncp


def warnings_of(result):
    prefix = "fzn-ncp: warning: "
    return [line.removeprefix(prefix) for line in result.stderr.splitlines() if prefix in line]


def assert_warns_once_of_each(result, subjects):
    warnings = warnings_of(result)
    assert [sum(subject in line for line in warnings) for subject in subjects] == [1] * len(
        subjects
    )
    assert len(warnings) == len(subjects), warnings


def test_each_ignored_annotation_of_the_solve_item_gets_one_warning(compiler):
    model = """include "experimental.mzn";
        annotation my_order; annotation my_value; annotation lds(int: limit); annotation my_hint;
        var 1..3: x; var 1..3: y; var float: f = x / 2;
        solve :: float_search([f], 0.1, input_order, indomain_reverse_split)
              :: seq_search([float_search([f], 0.2, input_order, indomain_split),
                             int_search([x], my_order, indomain_max, lds(2)),
                             int_search([y], input_order, my_value)])
              :: relax_and_reconstruct([x, y], 50) :: goal_hierarchy([int_max_goal(y)])
              :: warm_start([f], [1.0]) :: my_hint :: restart_luby(10) :: restart_constant(5)
              satisfy;"""
    result = run_ncp(model, compiler=compiler)
    assert result.solution == {"x": 3, "y": 1}
    subjects = ["float_search", "my_order", "lds", "my_value", "relax_and_reconstruct"]
    subjects += ["goal_hierarchy", "warm_start of a float", "my_hint", "restart annotation"]
    assert_warns_once_of_each(result, subjects)


def test_each_ignored_part_of_ncp_search_gets_one_warning(compiler):
    model = """include "ncp.mzn"; var 1..2: x;
        function var int: above(int: low) = ncp_count(let { var int: z = ncp_local(low..4) } in
          z > x /\\ ncp_search(seq_search([
            int_search([x], input_order, indomain_max), int_search([z, x], smallest, indomain),
            float_search([z / 2], 0.1, input_order, indomain_split),
            restart_luby(5), warm_start([z], [3])])));
        solve maximize above(1) + above(2);"""
    result = run_ncp(model, compiler=compiler)
    assert result.objective == 6
    subjects = ["outside the body", "float_search", "restart_luby", "warm_start"]
    assert_warns_once_of_each(result, [f"{subject} in ncp_search" for subject in subjects])


def test_annotations_that_are_followed_get_no_warning(compiler):
    searches = [f"int_search(x, {choice}, indomain_min)" for choice in sorted(VARIABLE_CHOICES)]
    searches += [f"int_search(x, input_order, {choice})" for choice in sorted(VALUE_CHOICES)]
    model = f"""annotation random_order;
        array[1..2] of var 1..9: x; var set of 1..2: s; var bool: b;
        solve :: seq_search([bool_search([b], input_order, indomain_max),
                             set_search([s], input_order, indomain_min), {", ".join(searches)}])
              :: warm_start(x, [4, 7]) :: restart_geometric(1.5, 10) satisfy;"""
    result = run_ncp(model, "--keep-paths", compiler=compiler)
    assert (result.solution["x"], result.solution["b"], warnings_of(result)) == ([4, 7], True, [])


def searched(domains, variable_choice, value_choice, *flags, constraint=""):
    """The solutions of a search over one variable for each domain, as tuples."""
    names = [f"x{place}" for place in range(len(domains))]
    text = "".join(f"var {d}: {x} :: output_var;\n" for d, x in zip(domains, names, strict=True))
    search = f"int_search([{','.join(names)}], {variable_choice}, {value_choice}, complete)"
    result = run_fzn(f"{text}{constraint}solve :: {search} satisfy;", *flags)
    return [tuple(solution.values()) for solution in result.solutions]


SPARSE = "{1, 2, 3, 70000, 100000}"


@pytest.mark.parametrize(
    ("choice", "first"),
    [
        ("indomain_median", (3, 50000, 3)),
        ("indomain_middle", (70000, 50000, 7)),
        ("indomain_interval", (1, 1, 1)),
    ],
)
def test_value_choices_mean_the_same_in_wide_and_narrow_domains(choice, first):
    domains = [SPARSE, "1..99999", "{1, 2, 3, 7, 10}"]
    assert searched(domains, "input_order", choice) == [first]


@pytest.mark.parametrize("choice", sorted(VALUE_CHOICES))
def test_every_value_choice_lists_a_sparse_domain_once(choice):
    values = [value for (value,) in searched([SPARSE], "max_regret", choice, "-a")]
    assert sorted(values) == [1, 2, 3, 70000, 100000]


@pytest.mark.parametrize(("choice", "first"), [("first_fail", (2, 1)), ("anti_first_fail", (1, 2))])
def test_a_sparse_domain_is_as_large_as_its_number_of_values(choice, first):
    different = "constraint int_ne(x0, x1);\n"
    assert searched(["1..9", SPARSE], choice, "indomain_min", constraint=different) == [first]


@pytest.mark.parametrize("flag", ["-f", "--no-learn", "-a"])
def test_a_flag_that_overrides_a_restart_annotation_says_so(flag):
    result = run_fzn("var 1..2: x :: output_var; solve :: restart_luby(5) satisfy;", flag)
    assert warnings_of(result) == [f"restart_luby is ignored with {flag}."]
