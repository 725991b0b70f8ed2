import codecs

import pytest
from flat_text import contents, fields

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc import reader
from ncp_fzn.flatzinc.ast import Annotation, Output, Ranges
from ncp_fzn.flatzinc.reader import parse_flatzinc, read_flatzinc

INFINITY = float("inf")
CLEAN = """\
% größe
array [1..2] of int: a = [1,-1];
var 1..3: größe:: output_var;
var {1,3}: y ::var_is_introduced ;
constraint int_lin_le(a,[größe,y],0):: defines_var(y);
solve  maximize größe;
"""


def read(items):
    return parse_flatzinc(items + "\nsolve satisfy;\n")


def calls(model):
    return [(constraint.name, constraint.arguments) for constraint in model.constraints]


def test_a_small_model_is_read_whole():
    model = parse_flatzinc(CLEAN)
    x, y = model.variables
    assert (x.name, x.kind, x.domain, x.introduced) == ("größe", "int", Ranges(((1, 3),)), False)
    assert (y.index, y.domain, y.introduced) == (1, Ranges(((1, 1), (3, 3))), True)
    (constraint,) = model.constraints
    assert fields(constraint) == ("int_lin_le", [[1, -1], [x, y], 0], y, False, None)
    assert constraint.line == 5
    assert model.outputs == [Output("größe", "int", [x], None)]
    assert (model.goal, model.objective) == ("maximize", x)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-0x1F", -31),
        ("0o17", 15),
        ("007", 7),
        ("18446744073709551616", 2**64),
        ("-1.5e-3", -0.0015),
        ("1e+20", 1e20),
        ("false", False),
        ("{}", Ranges(())),
        ("3..1", Ranges(())),
        ("{5,1,2,2}", Ranges(((1, 2), (5, 5)))),
        ("1..3 union {4} union 7..8", Ranges(((1, 4), (7, 8)))),
        ("2..infinity", Ranges(((2, INFINITY),))),
        ("{1.0,2.0}", Ranges(((1.0, 1.0), (2.0, 2.0)))),
        (r'"é\"\\n, ]);%\n\t\x41\101"', 'é"\\n, ]);%\n\tAA'),
        ('["a,b","","[c]"]', ["a,b", "", "[c]"]),
    ],
)
def test_literals_have_their_values(text, value):
    assert repr(calls(read(f"constraint p({text});"))) == repr([("p", [value])])


def test_names_stand_for_their_values_and_arrays_are_shared():
    model = read("int: n = 2;\narray [1..2] of int: a = [n,7];\nconstraint p(a,a,a[n],[a[1]]);")
    first, second, *rest = model.constraints[0].arguments
    assert first is second
    assert [first, *rest] == [[2, 7], 7, [2]]


def test_names_with_the_same_number_or_beginning_are_told_apart():
    names = ["a", "x1", "y1", "x01", "x1_", "x", "y", "x4294967297", "x0", "x1x"]
    listed = ",".join(names)
    declarations = "".join(f"var 1..3: {name};\n" for name in names)
    model = read(declarations + f"constraint p({listed});\n" * 2)
    assert calls(model) == [("p", model.variables)] * 2
    with pytest.raises(NcpError, match="`z1` is not declared"):
        read(declarations + "constraint p(x1);\nconstraint p(z1);")


def test_an_alias_keeps_its_domain_and_its_output():
    model = read("var int: x;\nvar 1..3: y:: output_var = x;\nconstraint p(y);")
    (x,) = model.variables
    assert calls(model) == [("set_in", [x, Ranges(((1, 3),))]), ("p", [x])]
    assert model.outputs == [Output("y", "int", [x], None)]


def test_an_arrays_domain_restricts_its_elements():
    model = read("var float: x;\narray [1..2] of var 0.0..2.0: a = [x,1];\nconstraint p(a);")
    (x,) = model.variables
    expected = [("float_le", [0.0, x]), ("float_le", [x, 2.0]), ("p", [[x, 1.0]])]
    assert repr(calls(model)) == repr(expected)


def test_a_constant_outside_its_domain_makes_the_model_false():
    assert calls(read("var {1,3}: x = 2;")) == [("bool_eq", [False, True])]


def test_a_half_open_domain_becomes_a_constraint():
    model = read("var 2..infinity: x;")
    (x,) = model.variables
    assert (x.kind, x.domain, calls(model)) == ("int", None, [("int_le", [2, x])])


def test_annotations_have_their_names_resolved():
    model = read("var int: x;\nconstraint p():: ncp_branching(s([x],first_fail)):: domain;")
    (constraint,) = model.constraints
    assert constraint.search == Annotation("s", [model.variables, Annotation("first_fail", [])])
    assert constraint.domain_consistent


def test_an_empty_output_array_keeps_its_dimensions():
    model = read("array [1..0] of var int: e:: output_array([1..0,2..4]) = [];")
    assert model.outputs == [Output("e", "int", [], [(1, 0), (2, 4)])]


def test_deeply_nested_annotations_need_no_call_stack():
    depth = 5000
    model = parse_flatzinc(f"solve :: {'s(' * depth}1{')' * depth} satisfy;")
    (inner,) = model.search
    for _ in range(depth):
        (inner,) = inner.arguments
    assert inner == 1


SAVED_FORMS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "big-endian UTF-16": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "no last newline": CLEAN.rstrip().encode(),
    "Latin-1 comment": b"% caf\xe9\n" + CLEAN.encode(),
    "items over several lines": CLEAN.replace(",", ", % why;\n\t").encode(),
    "items on one line": CLEAN.replace(";\n", "; ").encode(),
    "item in a block comment": b"/*\nconstraint p(1);\n*/\n" + CLEAN.encode(),
}


@pytest.mark.parametrize("block_bytes", [5, 2**20])
@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_file_reads_the_same_however_it_was_saved(form, block_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_BLOCK_BYTES", block_bytes)
    path = tmp_path / "my módel.fzn"
    path.write_bytes(SAVED_FORMS[form])
    expected = contents(parse_flatzinc(CLEAN), lines=False)
    assert contents(read_flatzinc(path), lines=False) == expected


def test_every_truncation_is_refused():
    for length in range(len(CLEAN.rstrip())):
        with pytest.raises(NcpError):
            parse_flatzinc(CLEAN[:length])


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ("constraint p(y);", "`y` is not declared"),
        ("constraint p(x x);", "but found `x` at column 16"),
        ("constraint p(x[1]);", "`x` is not an array"),
        ("array [1..1] of int: a = [1]; int: n = a[0];", "must be in 1..1"),
        ('constraint p("x);', "not closed"),
        ("/* constraint", "comment is not closed"),
        ("constraint p(1e999);", "too large"),
        (f"constraint p({'9' * 5000});", "too long"),
        ("constraint p(x) @;", "unexpected character `@`"),
        ("var int: caf\udce9;", "not UTF-8"),
        ('constraint p("caf\udce9");', "UTF-8"),
        ("var bool: x;", "`x` is already in use"),
        ("var set of 1..3: s;", "`s` is a set variable"),
        ("var bool: b = x;", "not of type bool"),
        ("int: n = x;", "not of type int"),
        ("int: n;", "has no value"),
        ("array [1..3] of int: a = [1,2];", "index set 1..2"),
        ("array [1..999999999999] of var int: a;", "needs its elements"),
        ("array [1..1] of var int: a:: output_array([1..2]) = [x];", "output_array"),
        ('solve minimize "x";', "objective"),
        ("solve satisfy; solve satisfy;", "second solve item"),
        ('include "globals.mzn";', "expected the start of a FlatZinc item"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_malformed_item_is_refused_with_its_line_and_cause(item, cause):
    with pytest.raises(NcpError) as refusal:
        read(f"var int: x;\n\n{item}")
    assert str(refusal.value).startswith("line 3: ")
    assert cause in str(refusal.value)
