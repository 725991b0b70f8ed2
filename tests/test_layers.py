"""Imports go one way, and no part knows the names of the parts that plug into it."""

import ast
import graphlib
import re

import pytest

from support import ROOT

# Each may import only those before it.
LAYERS = """
    version limits tuning errors options native flatzinc ir evaluation engine propagators encoding
    constraints search prenex aggregators frontend rewrites linear.__init__ linear.lp linear.highs
    linear.prepare linear.linearise linear.duality linear.master linear.cuts linear.solvers direct
    counting methods solving parallel policy cli api __init__ __main__
""".split()  # noqa: SIM905
PACKAGE = ROOT / "ncp_fzn"
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in PACKAGE.rglob("*.py")
}


def imports(tree):
    """The modules of the package that some code imports at any depth, if only for types."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.ImportFrom) and f"{node.module}.".startswith("ncp_fzn."):
            for alias in node.names:
                parts = [*node.module.split(".")[1:], alias.name]
                names = [".".join(parts), ".".join(parts[:-1]), ".".join([*parts[:-1], "__init__"])]
                yield next(name for name in names if name in SOURCES)
        elif isinstance(node, ast.Import):
            assert not any(alias.name.startswith("ncp_fzn") for alias in node.names)
        else:
            yield from imports(node)


def layer(module):
    return next(at for at, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))


def test_no_module_imports_from_a_later_layer():
    upward = [
        (module, imported)
        for module, text in SOURCES.items()
        for imported in imports(ast.parse(text))
        if layer(imported) > layer(module)
    ]
    assert upward == []


def test_imports_form_no_circle():
    graph = {name: set(imports(ast.parse(text))) for name, text in SOURCES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


@pytest.mark.parametrize(
    ("pattern", "homes"),
    [
        (r"\bMedian\b|[\"']median", {"aggregators.median", "aggregators.table"}),
        (r"\bcount\.(SWEEP|COMPONENTS)", {"methods.choose"}),
        (r"ModelCounter", {"counting.model_counter", "methods.component_search"}),
    ],
)
def test_a_part_is_named_only_in_its_own_file_and_its_table(pattern, homes):
    assert {module for module, text in SOURCES.items() if re.search(pattern, text)} == homes
