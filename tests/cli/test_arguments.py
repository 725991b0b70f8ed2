"""The quick parser of the command line accepts only what argparse reads in the same way."""

from hypothesis import example, given
from hypothesis import strategies as st

from ncp_fzn.cli.arguments import _parse_plainly
from ncp_fzn.cli.flags import FLAGS
from ncp_fzn.cli.usage import parse_fully

VALUES = ["", "0", "7", "-1", "1.5", "x y", "9" * 19, "9" * 5000, "--", "--register", "-p2"]
NAMES = st.sampled_from([flag.name for flag in FLAGS])
GROUPS = st.tuples(NAMES) | st.tuples(NAMES, st.sampled_from(VALUES))


@given(st.lists(GROUPS, max_size=3), st.integers(0, 6))
@example([("-a",), ("-t", "7"), ("--policy", ""), ("-t", "0")], 1)
def test_both_parsers_agree(groups, place):
    words = [word for group in groups for word in group]
    words.insert(place, "model.fzn")
    if (quickly := _parse_plainly(words)) is not None:
        assert quickly == parse_fully(words)


def test_minizincs_command_line_needs_no_argparse():
    assert _parse_plainly(["-i", "-t", "500", "--unroll-limit", "0", "a.fzn"])["file"] == "a.fzn"
