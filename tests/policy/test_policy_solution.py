"""A policy's solution has the names, shapes and values that the run prints."""

import json
import subprocess

import minizinc
import pytest
from policy_runs import write_policy

import minizinc_latest
import ncp_fzn
from ncp_fzn.flatzinc.reader import read_flatzinc
from ncp_fzn.policy.output_model import OutputModel
from ncp_fzn.policy.solution import label_enums, printed_solution
from support import TIMEOUT, run_fzn

VARIABLES = """
enum Colour = {Red, Green, 'sky blue'};
enum Paint = Tin(Colour) ++ {Varnish};
enum Slot = anon_enum(2);
int: size = 2;
array[0..1, 1..size] of var 0..3: grid;
array[5..6] of var bool: shifted;
array[1..2, Colour, 1..1] of var Colour: cube;
array[1..0] of var 0..1: empty;
var set of 1..4: chosen;
var set of Colour: palette;
array[1..2] of var opt Colour: maybe;
var opt 1..2: missing;
var 0..1: 'quantité';
var 1..3: fixed;
var 0..3: alias;
var Paint: paint;
var Slot: slot;
constraint forall(i in 0..1, j in 1..2)(grid[i, j] = 2 * i + j - 1) /\\ alias = grid[1, 1];
constraint shifted[5] /\\ not shifted[6] /\\ forall(i in 1..2, c in Colour)(cube[i, c, 1] = c);
constraint chosen = {1, 2, 4} /\\ palette = {Red, Green} /\\ absent(missing) /\\ fixed = 2;
constraint absent(maybe[1]) /\\ maybe[2] = 'sky blue' /\\ paint = Tin(Green) /\\ slot = max(Slot);
solve maximize 'quantité' + ncp_count(let { var int: k = ncp_local(1..3) } in k in chosen);
"""
IN_PYTHON = {
    "grid": [[0, 1], [2, 3]],
    "shifted": [True, False],
    "cube": [[["Red"], ["Green"], ["sky blue"]]] * 2,
    "empty": [],
    "chosen": {1, 2, 4},
    "palette": {"Red", "Green"},
    "maybe": [None, "sky blue"],
    "missing": None,
    "quantité": 1,
    "fixed": 2,
    "alias": 2,
    "paint": "Tin(Green)",
    "slot": "to_enum(Slot,2)",
}
DEFINED = """
enum Colour = {Red, Green};
int: n = 2;
array[1..n] of int: price = [3, 4];
array[1..n] of var 0..1: hidden;
var Colour: colour;
var int: cost :: add_to_output = sum(i in 1..n)(price[i] * hidden[i]);
array[1..n] of var float: halves :: add_to_output = [h / 2 | h in hidden];
constraint colour != Red;
solve maximize cost;
"""


def run_plainly(folder, model, *flags):
    """The stdout and stderr of `minizinc` in its default output mode, and the policy's solution."""
    (folder / "model.mzn").write_text(f'include "ncp.mzn";{model}')
    command = ["minizinc", "--solver", "ncp", "model.mzn", "--policy", "policy.json", *flags]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=TIMEOUT)
    assert run.returncode == 0, run.stderr
    return run.stdout, run.stderr, ncp_fzn.Policy.load(folder / "policy.json").solution


@pytest.mark.parametrize("model", [VARIABLES, DEFINED], ids=["declared", "defined"])
def test_the_file_holds_what_json_output_prints(model, compiler, tmp_path):
    result, policy = write_policy(tmp_path, model, compiler=compiler)
    assert "fzn-ncp" not in result.stderr
    assert policy["solution"] | {"_objective": policy["objective"]} == result.solution


def test_default_output_gives_the_same_solution_and_leaves_other_files_alone(tmp_path):
    flags = ["-s", "--output-time", "-o", "printed.txt"]
    _, stderr, solution = run_plainly(tmp_path, VARIABLES, *flags)
    assert (solution, stderr) == (IN_PYTHON, "")
    assert "fixed = 2;" in (tmp_path / "printed.txt").read_text()


def test_an_output_item_gives_the_variables_that_it_reads(tmp_path):
    output = """function string: bill() = "\\(cost)";
        output ["\\(colour) ", bill()] ++ [" \\(price[i] * hidden[i])" | i in 1..n];"""
    model = DEFINED.replace(":: add_to_output", "") + output
    stdout, _, solution = run_plainly(tmp_path, model)
    assert stdout.startswith("Green 7 3 4")
    assert solution == {"colour": "Green", "hidden": [1, 1], "cost": 7}


def test_python_gets_the_values_of_its_result():
    instance = minizinc.Instance(ncp_fzn.solver())
    instance.add_string("""enum Colour = {Red, Green}; var Colour: colour; var set of 1..3: chosen;
        array[0..1, 1..1] of var opt 1..1: maybe; constraint colour != Red /\\ chosen = {1, 3};
        constraint absent(maybe[0, 1]) /\\ occurs(maybe[1, 1]); output ["\\(colour)"];""")
    result, policy = ncp_fzn.solve_with_policy(instance)
    assert policy.solution == {name: result[name] for name in ("colour", "chosen", "maybe")}
    assert policy.solution == {"colour": "Green", "chosen": {1, 3}, "maybe": [[None], [1]]}


@pytest.mark.parametrize("mode", ["dzn", "json"])
def test_records_and_tuples_under_the_latest_output_stage(mode, tmp_path):
    model = """enum Colour = {Red, Green};
        var record(1..2: size, Colour: colour): box; var opt 1..2: missing;
        array[1..2] of var tuple(1..2, Colour): pairs;"""
    compiled = minizinc_latest.compile_model(model, "--output-mode", mode)
    path = tmp_path / "model.fzn"
    path.write_text(compiled.flatzinc)
    outputs = read_flatzinc(str(path)).outputs
    solved = run_fzn(path).solution
    rows = [[solved[output.name]] for output in outputs]

    def stage(output_model, solver_output):
        request = {"args": ["--ozn-file", "q.ozn"], "files": {"q.ozn": output_model}}
        return minizinc_latest.request(**request, input=solver_output)["stdout"]

    output_model = OutputModel(compiled.output_model)
    numbers = printed_solution(output_model, outputs, rows, stage)
    assert label_enums(numbers, output_model, stage) == {
        "box": {"size": 1, "colour": {"e": "Red"}},
        "missing": None,
        "pairs": [[1, {"e": "Red"}], [1, {"e": "Red"}]],
    }


@pytest.mark.parametrize(
    ("output_model", "cause"),
    [
        (None, "there is no"),
        ('output ["\\(y)"];\nint: y;\n', "does not belong"),
        ("output [show(y)];\nint: x;\nint: X_INTRODUCED_0_;\nint: y = nonsense(x);\n", "nonsense"),
    ],
    ids=["missing", "stale", "broken"],
)
def test_without_a_usable_output_model_the_flatzinc_names_remain(output_model, cause, tmp_path):
    flat = tmp_path / "model.fzn"
    flat.write_text(
        "var 1..1: x::output_var; var 1..1: X_INTRODUCED_0_::output_var; solve satisfy;"
    )
    if output_model:
        flat.with_suffix(".ozn").write_text(output_model)
    result = run_fzn(flat, "--policy", tmp_path / "policy.json")
    assert json.loads((tmp_path / "policy.json").read_text())["solution"] == {"x": 1}
    assert result.stderr.count("warning") == 1 and cause in result.stderr


def test_a_model_that_cannot_be_read_twice_keeps_the_flatzinc_names(tmp_path):
    path = tmp_path / "policy.json"
    command = ["minizinc", "--solver", "ncp", "--policy", path, "--input-from-stdin"]
    model = "var 1..3: x; var opt 1..2: y; solve maximize x;"
    run = subprocess.run(command, input=model, capture_output=True, text=True, timeout=TIMEOUT)
    assert ncp_fzn.Policy.load(path).solution == {"x": 3}
    assert run.stderr.count("warning") == 1 and "a second time" in run.stderr
