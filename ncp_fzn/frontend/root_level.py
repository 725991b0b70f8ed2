"""A flat model as the root of a tree of levels."""

from __future__ import annotations

from operator import attrgetter

from ncp_fzn.flatzinc.ast import FlatModel
from ncp_fzn.frontend.bodies import BodyReader
from ncp_fzn.frontend.conditionals import define_pinned
from ncp_fzn.frontend.definedness import find_lost
from ncp_fzn.frontend.definitions import Definitions, variables_in
from ncp_fzn.frontend.float_places import check_filtered_sums, pin_absent_floats
from ncp_fzn.frontend.harmless_dropouts import sums_that_only_lose
from ncp_fzn.frontend.infinite_arms import replace_infinite_arms
from ncp_fzn.frontend.partial_functions import guard_partial_functions
from ncp_fzn.frontend.root_reader import Bounds, RootReader
from ncp_fzn.frontend.scopes import Scopes
from ncp_fzn.ir.builder import Builder
from ncp_fzn.ir.program import Program


def _find_definitions(flat: FlatModel) -> Definitions:
    definitions = Definitions(flat)
    wanted = definitions.undefined_helpers()
    if wanted:
        define_pinned(definitions, wanted)
        definitions.solve_equations(wanted)
        if definitions.nested:  # the floats that the model declares and are still open are free
            definitions.solve_equations({variable for variable in wanted if variable.introduced})
    return definitions


def build_program(flat: FlatModel) -> Program:
    replace_infinite_arms(flat)
    definitions = _find_definitions(flat)
    check_filtered_sums(flat, definitions)
    for rewrite in (pin_absent_floats, guard_partial_functions):
        if rewrite(flat, definitions):
            definitions = _find_definitions(flat)
    order = definitions.order()
    scopes = Scopes(definitions, order)
    scopes.check_markers(variables_in([flat.objective, *(row.values for row in flat.outputs)]))
    lost = find_lost(definitions, order) if definitions.nested else {}

    def read(bounds: Bounds) -> Program:
        if not definitions.has_equations:
            nesting = BodyReader(definitions, scopes, Builder(), lost)
            return RootReader(flat, nesting, bounds).read(order)
        from ncp_fzn.frontend.equations import EquationReader
        from ncp_fzn.frontend.sealing import seal

        reader = EquationReader(definitions, scopes, Builder(), lost)
        program = RootReader(flat, reader, bounds).read(order)
        reader.read_definitions()
        seal(program)
        return program

    program = read({})
    is_wide = any(map(attrgetter("wide"), program.variables.values()))
    if is_wide and (program.nested or not program.is_continuous()):  # HiGHS does without bounds
        from ncp_fzn.frontend.unbounded import searched_bounds

        unbounded = program
        program = read(searched_bounds(unbounded))
        program.unbounded = unbounded
    for level in sums_that_only_lose(program) if program.dropouts else ():
        program.dropouts.pop(level, None)
    return program
