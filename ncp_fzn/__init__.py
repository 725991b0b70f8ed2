"""NCP: a MiniZinc solver for nested constraint programs. See docs/python.md.

Only the names in `__all__` are public.
"""

# The solver starts through this module, so it imports the API only when a name is asked for.
TYPE_CHECKING = False

__all__ = ["Branch", "Policy", "PolicyError", "Position", "solve_with_policy", "solver"]

if TYPE_CHECKING:
    from ncp_fzn.api import Branch, Policy, PolicyError, Position, solve_with_policy, solver
else:
    # Importing the library lets Python find the compiled modules. Without it, their sources run.
    try:  # noqa: SIM105, since contextlib is slow to import
        __import__("ncp_fzn.native.library")
    except ModuleNotFoundError:
        pass

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'ncp_fzn' has no attribute {name!r}")
        from ncp_fzn import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
