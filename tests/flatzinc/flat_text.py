"""Random FlatZinc text, and a way to compare what was read."""

from hypothesis import strategies as st

from ncp_fzn.flatzinc.ast import FlatZincError
from ncp_fzn.flatzinc.grammar import read_items
from ncp_fzn.flatzinc.scanner import Scanner
from ncp_fzn.flatzinc.symbols import ModelBuilder


def fields(c):
    """All that a constraint holds, but for its line."""
    return c.name, c.arguments, c.defines, c.domain_consistent, c.search


def contents(model, lines=True):
    """A model as text that tells 1, 1.0 and true apart."""
    variables = [(v.name, v.index, v.kind, v.domain, v.introduced) for v in model.variables]
    constraints = [(*fields(c), c.line if lines else 0) for c in model.constraints]
    return repr((variables, constraints, model.outputs, model.goal, model.objective, model.search))


def read_by_grammar(text):
    builder = ModelBuilder()
    read_items(text, 1, builder)
    if not builder.has_goal:
        raise FlatZincError(None, "no solve item")
    return builder.model


def read_by_lines(text):
    builder = ModelBuilder()
    assert Scanner(builder).read(enumerate(text.split("\n"), 1)) is None
    return builder.model


def _string_literal(text):
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _joined(elements, opening, closing, min_size=0):
    lists = st.lists(elements, min_size=min_size, max_size=4)
    return lists.map(lambda texts: opening + ",".join(texts) + closing)


_INTS = st.integers(-(2**65), 2**65).map(str) | st.integers(-3, 9).map(str)
_FLOATS = st.floats(allow_nan=False, allow_infinity=False).map(repr)
_STRINGS = st.text(
    st.sampled_from("a ,;:()[]{}\"\\'%=\né") | st.characters(codec="utf-8"), max_size=6
)
_INT_SETS = st.builds(
    "{}..{}".format, _INTS | st.just("-infinity"), _INTS | st.just("infinity")
) | _joined(_INTS, "{", "}")
_CONSTANTS = {
    "bool": st.sampled_from(["true", "false"]),
    "int": _INTS,
    "float": _FLOATS,
    "string": _STRINGS.map(_string_literal),
    "set of int": _INT_SETS,
}
_DOMAINS = {
    "bool": st.just("bool"),
    "int": st.just("int") | _INT_SETS,
    "float": st.just("float") | st.builds("{}..{}".format, _FLOATS, _FLOATS),
}
_FLAGS = st.lists(
    st.sampled_from([" ::var_is_introduced ", ":: is_defined_var", ":: output_var"]), max_size=2
).map("".join)
_NAME_FORMS = st.sampled_from(["X_INTRODUCED_{}_", "x{}", "größe{}", "_v{}", "'a, b{}'", "int{}"])


@st.composite
def flat_models(draw):
    """Valid FlatZinc, laid out as MiniZinc writes it."""
    lines = ["% a comment", "", "predicate p(array [int] of var int: a,string: s,var bool: b);"]
    variables = {kind: [] for kind in _DOMAINS}
    scalars, arrays = [], []
    for number in range(draw(st.integers(0, 6))):
        name = draw(_NAME_FORMS).format(number)
        is_variable, is_array = draw(st.booleans()), draw(st.booleans())
        kind = draw(st.sampled_from(list(_DOMAINS if is_variable else _CONSTANTS)))
        declared = f"var {draw(_DOMAINS[kind])}" if is_variable else kind
        value = _CONSTANTS[kind]
        if is_variable and variables[kind]:
            value |= st.sampled_from(list(variables[kind]))
        if is_array:
            values = draw(st.lists(value, max_size=4))
            shown = draw(st.sampled_from(["", f":: output_array([0..0,1..{len(values)}])"]))
            lines.append(
                f"array [1..{len(values)}] of {declared}: {name}{shown} = [{','.join(values)}];"
            )
            arrays.append(name)
            continue
        assigned = f" = {draw(value)}" if not is_variable or draw(st.integers(0, 3)) == 3 else ""
        tail = f"{draw(_FLAGS)}{assigned};"
        lines.append(f"{declared}: {name}{tail}")
        if draw(st.booleans()):
            lines.append(f"{declared}: twin{number}{tail}")
        scalars.append(name)
        if is_variable:
            variables[kind].append(name)

    named = st.sampled_from(scalars or ["0"])
    atoms = named | st.one_of(*_CONSTANTS.values())
    arguments = atoms | _joined(atoms, "[", "]") | st.sampled_from(arrays or ["[]"])
    inner = _joined(arguments | st.just("first_fail"), "int_search(", ")", min_size=1)
    search = inner | _joined(inner, "seq_search([", "])")
    annotation = st.one_of(
        named.map("defines_var({})".format),
        st.sampled_from(["domain", "ctx_pos"]),
        search.map("ncp_branching({})".format),
        _CONSTANTS["string"].map("mzn_path({})".format),
    )
    for _ in range(draw(st.integers(0, 4))):
        annotations = "".join(f":: {text}" for text in draw(st.lists(annotation, max_size=2)))
        lines.append(f"constraint {draw(_joined(arguments, 'p(', ')'))}{annotations};")
    objectives = [*variables["int"], *variables["float"], "3"]
    goals = ["satisfy", *(f"{way} {x}" for way in ("minimize", "maximize") for x in objectives)]
    annotations = "".join(f":: {text}" for text in draw(st.lists(search, max_size=2)))
    lines.append(f"solve {annotations} {draw(st.sampled_from(goals))};")
    return "\n".join(lines) + "\n"


_DEBRIS = st.sampled_from([
    *" \t\r\n\0,;:.()[]{}\"'\\%=+-_01eé²٣\ufeff\udcff", "", "..", "::", "/*", "*/", "[1]",
    "infinity", "true", "var ", "set of ", " union ", "solve ", "constraint ", "9" * 350, "x0",
    "0x", "1e999",
])  # fmt: skip


@st.composite
def damaged_models(draw):
    """A valid model after a few random edits, which mostly break it."""
    text = draw(flat_models())
    random = draw(st.randoms(use_true_random=True))
    for debris in draw(st.lists(_DEBRIS, min_size=1, max_size=3)):
        start = random.randrange(len(text) + 1)
        text = text[:start] + debris + text[start + random.choice([0, 0, 1, 1, 2, 8]) :]
    return text
