"""Undoes a fault of MiniZinc before 2.7.1, which swaps the declarations of a let in a recursion.

On leaving a let, the compiler restores what its names stood for, but in reverse order
(lib/flatten/flatten_let.cpp, mended in commit bf4369e7 of libminizinc). So after a recursive call,
the caller's first declaration reads as its last, the second as the last but one, and so on. The
FlatZinc keeps no trace of that, and no library can prevent it for the arrays and values that a
model defines itself. A let with one declaration is safe, so a model that may be affected is
compiled again with its lets split, and that FlatZinc is solved.
"""

from __future__ import annotations

from ncp_fzn.flatzinc.ast import FlatModel
from ncp_fzn.frontend.compiler_command import compiler_command
from ncp_fzn.frontend.diagnostics import unchecked_lets
from ncp_fzn.frontend.recursive_lets import split_recursive_lets


def without_swapped_lets(flat: FlatModel) -> tuple[FlatModel, list[str]]:
    """The right model, or else the given one and a warning that it may be wrong."""
    command = compiler_command()
    if command is None:
        return flat, []
    sources = command.sources()
    splits = split_recursive_lets(sources)
    is_unseen = command.hides_source() and _has_aggregator(flat)
    if not splits and not is_unseen:
        return flat, []
    from ncp_fzn.frontend.recompilation import RecompilationError, has_swap_fault, recompile

    if not has_swap_fault(command):
        return flat, []
    if is_unseen:
        return flat, [unchecked_lets("the model is not in a .mzn file on the command line")]
    try:
        return recompile(command, sources, splits, flat.outputs), []
    except RecompilationError:
        return flat, [unchecked_lets("the model could not be compiled a second time")]


def _has_aggregator(flat: FlatModel) -> bool:
    return any(constraint.name.startswith("fzn_ncp_") for constraint in flat.constraints)
