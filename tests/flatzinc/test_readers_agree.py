"""The line reader is only a shortcut: it must read exactly what the grammar reads."""

import re

import pytest
from flat_text import contents, damaged_models, flat_models, read_by_grammar, read_by_lines
from hypothesis import given, settings
from hypothesis import strategies as st

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.reader import parse_flatzinc, read_flatzinc
from support import MODELS, flatten, sample_size


def contents_or_refusal(read, text):
    try:
        return contents(read(text))
    except NcpError as error:
        assert len(str(error).splitlines()) == 1
        assert len(str(error)) < 400
        return "refused"


@given(flat_models())
def test_the_readers_agree_on_what_minizinc_could_write(text):
    assert contents(read_by_lines(text)) == contents(read_by_grammar(text))


@pytest.mark.parametrize(
    ("model", "data"),
    [("nim", "nim_13"), ("production", "production_3_104"), ("scheduling", "scheduling_5")],
)
def test_the_readers_agree_on_compiled_models(model, data):
    text = flatten(MODELS / f"{model}.mzn", data=MODELS / "data" / f"{data}.dzn")
    assert contents(read_by_lines(text)) == contents(read_by_grammar(text))


@settings(max_examples=sample_size(500))
@given(damaged_models())
def test_damaged_text_is_read_or_refused_just_as_the_grammar_does(text):
    expected = contents_or_refusal(read_by_grammar, text.removeprefix("\ufeff"))
    assert contents_or_refusal(parse_flatzinc, text) == expected


@given(flat_models(), st.randoms(use_true_random=True))
def test_layout_and_comments_change_nothing(text, random):
    gaps = ["", "", "", " ", "\t", "\r\n", " % it's \"a;\n", "/* ;\n% */"]
    spaced = re.sub(
        r"""("(?:[^"\\]|\\.)*"|'[^']*')|[,;()\[\]]""",
        lambda match: match[1] or random.choice(gaps) + match[0] + random.choice(gaps),
        text,
    )
    expected = contents(parse_flatzinc(text), lines=False)
    assert contents(parse_flatzinc(spaced), lines=False) == expected


@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"var int: "]), st.binary(max_size=40))
def test_random_bytes_are_refused_in_one_line(tmp_path_factory, start, noise):
    path = tmp_path_factory.getbasetemp() / "noise.fzn"
    path.write_bytes(start + noise)
    assert contents_or_refusal(read_flatzinc, path) == "refused"
