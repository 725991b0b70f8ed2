import pytest

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import Output
from ncp_fzn.flatzinc.output import format_solution, format_statistics


def test_arrays_echo_their_index_ranges():
    outputs = [Output("b", "bool", [], [(0, 1), (3, 3)]), Output("e", "int", [], [(1, 0)])]
    assert format_solution(outputs, [[1, 0], []]) == (
        "b = array2d(0..1, 3..3, [true, false]);\ne = array1d(1..0, []);\n"
    )


@pytest.mark.parametrize(
    ("value", "text"), [(3, "3.0"), (-0.0, "0.0"), (1e22, "1.0e+22"), (1 / 3, "0.3333333333333333")]
)
def test_floats_are_float_literals_that_lose_nothing(value, text):
    assert format_solution([Output("f", "float", [], None)], [[value]]) == f"f = {text};\n"


@pytest.mark.parametrize("value", [float("inf"), float("nan")])
def test_a_float_that_is_not_finite_is_an_error(value):
    with pytest.raises(NcpError, match="float overflow"):
        format_solution([Output("f", "float", [], None)], [[value]])


def test_statistics_quote_what_json_cannot_hold():
    assert format_statistics({"n": 2, "word": 'a"b', "bound": float("inf")}).splitlines() == [
        "%%%mzn-stat: n=2",
        '%%%mzn-stat: word="a\\"b"',
        '%%%mzn-stat: bound="inf"',
        "%%%mzn-stat-end",
    ]
