"""The modules that are compiled. A pattern such as `engine/*` stands for a whole package."""

from pathlib import Path

COMPILED = (
    "native/vector",
    "native/exact_sum",
    "native/row_table",
    "flatzinc/ast",
    "flatzinc/plain_lines",
    "ir/affine",
    "ir/nodes",
    "ir/sets",
    "ir/keys",
    "ir/arena",
    "ir/logic",
    "ir/linear",
    "ir/integers",
    "ir/floats",
    "ir/comparisons",
    "ir/builder",
    "ir/polarity",
    "ir/accumulator",
    "engine/*",
    "propagators/*",
    "encoding/variables",
    "encoding/operands",
    "encoding/arithmetic",
    "encoding/conditions",
    "encoding/elements",
    "encoding/encoder",
    "search/*",
    "frontend/definitions",
    "frontend/scopes",
    "frontend/translation",
    "frontend/bodies",
    "frontend/root_reader",
    "linear/model",
    "linear/sparse",
    "linear/scaling",
    "linear/certificate",
    "linear/copier",
    "linear/tables",
    "linear/kinks",
    "linear/values",
    "linear/linearise",
    "sweep/*",
    "prenex/*",
    "aggregators/sum",
    "aggregators/average",
    "aggregators/distribution",
    "direct/sums",
    "direct/table",
    "direct/entries",
    "direct/lanes",
    "direct/machine",
    "direct/contest",
)


def compiled_modules(root: Path) -> list[str]:
    """The dotted names of the compiled modules of the checkout at `root`."""
    names = []
    for pattern in COMPILED:
        paths = sorted((root / "ncp_fzn").glob(f"{pattern}.py"))
        if not paths:
            raise FileNotFoundError(f"build_support/modules.py lists {pattern}, which is missing")
        names += [
            ".".join(path.relative_to(root).with_suffix("").parts)
            for path in paths
            if path.stem != "__init__"
        ]
    return names
