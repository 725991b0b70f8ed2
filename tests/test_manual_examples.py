"""The manual's examples run, and print what it says they print."""

import doctest
import re
import shlex
import subprocess

import pytest

from ncp_fzn import Policy
from support import MODELS, ROOT, TIMEOUT


@pytest.mark.parametrize(
    "page",
    [
        "../README.md",
        pytest.param("tutorial.md", marks=pytest.mark.slow),
        pytest.param("equations.md", marks=pytest.mark.slow),
        "globals.md",
        "python.md",
        "policies.md",
        "command-line.md",
    ],
)
def test_the_examples_are_true(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").symlink_to(MODELS)
    text, session = (ROOT / "docs" / page).read_text(), ""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)
    assert blocks
    for language, block in blocks:
        first_line, _, rest = block.partition("\n")
        if language == "minizinc":
            (tmp_path / first_line.removeprefix("% ")).write_text(block)
        elif language == "json":
            (tmp_path / "example.json").write_text(block)
            assert Policy.load("example.json").next
        elif language == "pycon":
            session += block + "\n"
        elif language not in ("sh", "text"):  # the README's set-up commands are what CI itself runs
            command = shlex.split(first_line.removeprefix("$ "))
            printed = subprocess.check_output(command, text=True, timeout=TIMEOUT)
            # Node counts move with every simplification of the model builder.
            printed, shown = (re.sub(r"\d+ nodes", "", output) for output in (printed, rest))
            assert printed.startswith(shown.removesuffix("...\n")), first_line
    examples = doctest.DocTestParser().get_doctest(session, {}, page, page, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/*.md")]
    broken = []
    for page in (page for page in pages if not page.parent.name.startswith(".")):
        prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text())
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
