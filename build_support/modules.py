"""The modules that are compiled. `engine/*` stands for a package and all the packages in it."""

from fnmatch import fnmatchcase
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
    "linear/lp/model",
    "linear/lp/sparse",
    "linear/lp/scaling",
    "linear/highs/certificate",
    "linear/prepare/copier",
    "linear/linearise/tables",
    "linear/linearise/breakpoints",
    "linear/linearise/values",
    "linear/linearise/linearizer",
    "counting/components",
    "counting/connectivity",
    "counting/model_counter",
    "counting/sweep_counter",
    "counting/sweep_machine",
    "prenex/*",
    "aggregators/sum",
    "aggregators/average",
    "aggregators/distribution",
    "direct/sums",
    "direct/table",
    "direct/entries",
    "direct/lanes",
    "direct/machine",
)
# The compiled modules in whose own loops long runs spend their time. They get -O2. The others get
# -O1, which takes half the time to compile, and loses little where code calls Python's API.
HOTTEST = (
    "native/row_table",
    "engine/analysis",
    "engine/propagation",
    "engine/vsids",
    "propagators/linear",
    "propagators/maximum",
    "propagators/timetable",
    "counting/components",
    "counting/model_counter",
    "search/relevance",
    "counting/sweep_counter",
    "counting/sweep_machine",
    "prenex/elimination",
    "prenex/parts",
    "prenex/sat",
    "prenex/simplify",
    "direct/lanes",
    "direct/machine",
)


def matching_modules(root: Path, patterns: tuple[str, ...]) -> list[str]:
    """The dotted names of the modules that match, in the checkout at `root`."""
    package = root / "ncp_fzn"
    stems = sorted(
        path.relative_to(package).with_suffix("").as_posix()
        for path in package.rglob("*.py")
        if path.stem != "__init__"
    )
    names = []
    for pattern in patterns:
        matches = [stem for stem in stems if fnmatchcase(stem, pattern)]
        if not matches:
            raise FileNotFoundError(f"build_support/modules.py lists {pattern}, which is missing")
        names += [f"ncp_fzn.{stem.replace('/', '.')}" for stem in matches]
    return list(dict.fromkeys(names))
