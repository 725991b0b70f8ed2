"""What the translator writes, and what it refuses. Nothing here is compiled to machine code."""

import sys
import textwrap

import pytest

from support import ROOT

sys.path.append(str(ROOT))
from build_support import checks
from build_support.c_sources import c_sources, reached_headers
from build_support.c_types import Types
from build_support.symbols import Project, Refusal
from build_support.translator import translate

PRELUDE = """\
from typing import Final, cast
from ncp_fzn.native.primitives import inline
from pkg import other as op
from pkg.other import LOW, Base, twice
"""
OTHER = """\
from typing import Final
from ncp_fzn.native.primitives import inline
LOW: Final = 1 << 40

@inline
def twice(value: int) -> int:
    return value + value

class Base:
    size: int

    @inline
    def doubled(self) -> int:
        return twice(self.size)

    def _step(self) -> None:
        pass
"""


def write(folder, source):
    (folder / "pkg").mkdir()
    (folder / "pkg" / "__init__.py").touch()
    (folder / "pkg" / "other.py").write_text(OTHER)
    (folder / "pkg" / "main.py").write_text(PRELUDE + textwrap.dedent(source))
    return Types(Project(folder, ["pkg.main", "pkg.other"]))


def translated(folder, source, checked=False):
    return translate(write(folder, source), "pkg.main", checked)[0]


def place_of_fault(folder):
    lines = (folder / "pkg" / "main.py").read_text().splitlines()
    return f"pkg/main.py:{next(n for n, line in enumerate(lines, 1) if '# fault' in line)}: "


REFUSED = [
    ("def f(a: int) -> int:\n    LOW = 5  # fault\n    return LOW + a", "hides a Final"),
    ("def f(LOW: int) -> int:  # fault\n    return LOW", "hides a Final"),
    ("X: Final = 1\nX = 2  # fault", "hides a Final"),
    ("def f(a: Missing) -> int:  # fault\n    return 0", "unknown annotation"),
    ("def f() -> op.Missing:  # fault\n    return 0", "unknown annotation"),
    ("def f() -> None:\n    a: Base | Missing = 0  # fault", "unknown annotation"),
    ("def f(a: list[int]) -> None:\n    b, *c = a  # fault", "star-unpacking"),
    ("def f(a: list[int]) -> None:\n    print([*a, 0, 0][:2])  # fault", "starred item"),
    ("def f(a: list[int]) -> int:\n    return a[-1]  # fault", "negative index"),
    ("def f(a: str, n: int) -> str:\n    return a[:-n]  # fault", "negative index"),
    ("def f(a: int) -> None:\n    a **= 2  # fault", "floats"),
    ("def f() -> None:\n    long = 1  # fault", "word of Cython's"),
    ("try:\n    pass\nexcept IndexError:  # fault\n    pass", "IndexError"),
    ("def f(a: int) -> None:\n    match a:  # fault\n        case 1: pass", "match"),
    ("class C:\n    def f(self) -> None:\n        self.a = 1  # fault", "needs an annotation"),
    ("class C:\n    a: int = 1  # fault", "ClassVar"),
    ("class C(Base):\n    size: int  # fault", "already"),
    ("class C(Base):\n    def doubled(self) -> int:  # fault\n        return 0", "overrides"),
    ("T = [1]\n@inline\ndef f(a: int) -> int:\n    return T[a]  # fault", "cannot use `T`"),
]


@pytest.mark.parametrize(("source", "reason"), REFUSED)
def test_a_form_that_would_change_its_meaning_is_refused(tmp_path, source, reason):
    with pytest.raises(Refusal, match=reason) as refusal:
        translated(tmp_path, source)
    assert str(refusal.value).startswith(place_of_fault(tmp_path))


@pytest.mark.parametrize("method", ["_step", "doubled"])
def test_a_python_class_cannot_override_what_only_c_calls(tmp_path, method):
    write(tmp_path, f"class C(Base):\n    def {method}(self):  # fault\n        pass")
    types = Types(Project(tmp_path, ["pkg.other"]))
    with pytest.raises(Refusal, match=place_of_fault(tmp_path)):
        checks.check_python_subclasses(types, types.project.module("pkg.main"))


def test_a_local_that_cython_makes_narrow_is_refused(tmp_path):
    source = "def f(data: bytes) -> None:  # fault\n    for byte in data:\n        print(byte)"
    write(tmp_path, source)
    with pytest.raises(Refusal, match=place_of_fault(tmp_path) + ".*`byte: int`"):
        c_sources(tmp_path, ["pkg.main"], tmp_path / "out", checked=False)


def test_locals_computed_from_ints_are_machine_numbers(tmp_path):
    source = """
        def f(a: int) -> int:
            count = 0
            count += a > 0
            between = 0 < a and a < 9
            return count * between
    """
    write(tmp_path, source)
    sources = c_sources(tmp_path, ["pkg.main"], tmp_path / "out", checked=False)
    code = sources["pkg.main"].read_text()
    assert "  PY_LONG_LONG __pyx_v_count;" in code
    assert "  int __pyx_v_between;" in code


def test_each_statement_keeps_its_line(tmp_path):
    source = '''
        def f(
            a: int,
        ) -> int:
            """A docstring
            of two lines."""
            if a:
                # A comment.
                return max(
                    a, a
                )
            else:

                return -a
    '''
    lines = translated(tmp_path, source).splitlines()
    original = (PRELUDE + textwrap.dedent(source)).splitlines()
    for start in ("if a:", "return max(", "return -a"):
        at = next(n for n, line in enumerate(original) if line.strip().startswith(start))
        assert lines[at].strip().startswith(start)


def test_constants_and_helpers_of_other_modules_leave_no_trace(tmp_path):
    text = translated(tmp_path, "def f(b: Base) -> int:\n    return op.twice(b.doubled()) + op.LOW")
    assert f"{1 << 40}LL" in text
    assert not any(name in text for name in ("twice", "doubled", "LOW", "import other"))


def test_an_argument_with_a_side_effect_is_evaluated_once(tmp_path):
    text = translated(tmp_path, "def f(a: list[int]) -> int:\n    return twice(a.pop())")
    assert text.count("a.pop()") == 1


@pytest.mark.parametrize(("checked", "cast"), [(False, "Base>(a)"), (True, "Base?>(a)")])
def test_a_cast_is_tested_in_the_checked_build_only(tmp_path, checked, cast):
    source = "def f(a: object) -> int:\n    return cast(Base, a).size"
    assert cast in translated(tmp_path, source, checked)


def test_a_source_is_rebuilt_when_a_declaration_that_it_reaches_changes():
    source = "from pkg.a cimport A; from pkg.b cimport B"
    headers = {"pkg.a": "a", "pkg.b": "from pkg.c cimport C", "pkg.c": "c", "pkg.d": "d"}
    before = reached_headers(source, headers)
    affecting = [n for n in headers if reached_headers(source, headers | {n: "new"}) != before]
    assert affecting == ["pkg.a", "pkg.b", "pkg.c"]
