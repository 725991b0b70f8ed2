"""Loading and walking a policy. The sample file must stay as it is, and must always load."""

import json
from enum import Enum
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from policy_runs import write_policy

from ncp_fzn import Policy, PolicyError

SAMPLE = Path(__file__).with_name("format_1.json")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("reader") / "policy.json"


def test_the_sample_of_format_1_loads():
    policy = Policy.load(SAMPLE)
    assert policy.solution == {"order": 2, "profit": 4.5, "safe": False, "spare": 0}
    assert (policy.objective, policy.cut_off) == (4.5, None)
    weather, safety, spare = policy.next
    assert (weather.kind, weather.role, weather.value) == ("average", "branches", 6.5)
    rain = weather.branch(sky="Rain")
    assert (rain.locals, rain.term, rain.weight) == ({"sky": "Rain"}, 2.0, 0.25)
    (sale,) = rain.next
    assert (sale.kind, sale.role, sale.value) == ("lex_max", "choice", (2, -1))
    assert (sale.decision, sale.after()) == ({"sell": 1}, None)
    assert (safety.role, safety.decision) == ("counterexample", {"strike": True, "local2": 2})
    assert (spare.kind, spare.value, spare.branches) == ("min", None, ())


def test_the_solver_still_writes_the_sample(tmp_path):
    _, written = write_policy(tmp_path, SAMPLE.with_suffix(".mzn"))
    for position in written["positions"]:  # the format lets later releases add keys
        position.pop("states", None)
        for branch in position["branches"]:
            branch.pop("slopes", None)
    assert written == json.loads(SAMPLE.read_text())


def test_an_observation_is_a_keyword_a_mapping_or_an_enum_member():
    weather = Policy.load(SAMPLE).next[0]
    sky = Enum("Sky", ["Sun", "Rain"])
    assert weather.after(sky="Sun") is weather.after({"sky": "Sun"}) is weather.after(sky=sky.Sun)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda policy: policy.start, "3 positions"),
        (lambda policy: policy.next[0].decision, "chooses nothing"),
        (lambda policy: policy.next[0].after(), "2 branches .* give sky"),
        (lambda policy: policy.next[0].after(sky="Snow"), "no branch with"),
        (lambda policy: policy.next[0].after(skies="Sun"), "no local 'skies', only sky"),
    ],
)
def test_a_question_without_an_answer_is_an_error(question, message):
    with pytest.raises(PolicyError, match=message):
        question(Policy.load(SAMPLE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":3', "format version 3"),
        ("ncp-policy", "other", "not an NCP policy"),
        ('"weight":0.25,"next":[', '"weight":0.25,"next":[0,', "later positions"),
        ('"locals":["Rain"]', '"locals":[]', "0 values for 1 locals"),
        ('"role":"counterexample"', '"role":1', r'position \d: "role" has a wrong type'),
        ('"solution":', '"solution":' + "[" * 200000, "not JSON"),
    ],
    ids=["version", "format", "cycle", "locals", "type", "nesting"],
)
def test_a_damaged_file_is_refused_with_the_cause(old, new, message, scratch):
    scratch.write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(PolicyError, match=message):
        Policy.load(scratch)


def test_unknown_keys_are_ignored(scratch):
    scratch.write_text(SAMPLE.read_text().replace('"level":', '"later":[],"level":'))
    assert len(Policy.load(scratch).next) == 3


def check_refused_or_walkable(path):
    try:
        pending = list(Policy.load(path).next)
    except PolicyError as error:
        assert str(error).startswith(str(path))
        return
    for position in pending:
        assert position.role == "branches" or position.cut_off or position.branch()
        for branch in position.branches:
            assert all(isinstance(value, int | str) for value in branch.locals.values())
            pending += branch.next
        assert len(pending) < 10_000, "a cycle"


def places_in(value):
    keys = value if type(value) is dict else range(len(value)) if type(value) is list else ()
    return [place for key in keys for place in [(value, key), *places_in(value[key])]]


SCALARS = st.none() | st.booleans() | st.integers(-2, 6) | st.integers() | st.floats()
WORDS = st.sampled_from(["choice", "branches", "level", "locals", "next", "cut_off"]) | st.text()
JSON_VALUES = st.recursive(
    SCALARS | WORDS, lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=4
)


@given(st.data())
def test_fuzzed_structure_is_refused_or_walkable(scratch, data):
    document = json.loads(SAMPLE.read_text())
    for _ in range(data.draw(st.integers(1, 3))):
        places = places_in(document)
        holder, key = places[data.draw(st.integers(0, len(places) - 1))]
        if data.draw(st.booleans()):
            holder[key] = data.draw(JSON_VALUES)
        else:
            del holder[key]
    scratch.write_text(json.dumps(document))
    check_refused_or_walkable(scratch)


@given(st.integers(0, 1200), st.integers(0, 40), st.binary(max_size=6), st.booleans())
def test_fuzzed_bytes_are_refused_or_walkable(scratch, start, length, inserted, truncated):
    content = SAMPLE.read_bytes()
    rest = b"" if truncated else content[start + length :]
    scratch.write_bytes(content[:start] + inserted + rest)
    check_refused_or_walkable(scratch)
