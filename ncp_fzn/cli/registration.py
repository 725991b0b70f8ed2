"""The solver configuration (.msc) through which MiniZinc finds this installation."""

from __future__ import annotations

import json
import os
import sys
import sysconfig
from pathlib import Path
from typing import Any

from ncp_fzn.cli.flags import FLAGS, Flag
from ncp_fzn.errors import NcpError
from ncp_fzn.options import Options
from ncp_fzn.version import VERSION

_EXECUTABLE_NAME = "fzn-ncp.exe" if sys.platform == "win32" else "fzn-ncp"


def solver_configuration(
    executable: str | None = None, mznlib: str | None = None
) -> dict[str, Any]:
    """The contents of an .msc file; by default with this installation's absolute paths."""
    # MiniZinc rejects a file with a key that it does not know, so these are 2.6's only.
    return {
        "id": "ncp_fzn.ncp",
        "name": "NCP",
        "description": "Nested constraint programs by lazy clause generation",
        "version": VERSION,
        "executable": executable or str(_executable()),
        "mznlib": mznlib or str(_library()),
        # A user's solvers come first, so a tag such as "cp" would take over `--solver cp`.
        "tags": ["nested"],
        "stdFlags": [flag.name for flag in FLAGS if flag.group == "standard"],
        "extraFlags": [_extra_flag(flag) for flag in FLAGS if flag.group == "extra"],
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }


def register() -> str:
    """Write the user's configuration, and say so."""
    path = _user_configuration()
    text = json.dumps(solver_configuration(), indent=2, ensure_ascii=False) + "\n"
    # A half-written .msc would make MiniZinc warn on every run, with any solver.
    unfinished = path.with_suffix(f".{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            unfinished.write_text(text, encoding="utf-8", errors="surrogateescape")
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise NcpError(f"cannot write {path}: {error.strerror}") from None
    return f"Registered NCP in {path}. Run models with `minizinc --solver ncp`."


def unregister() -> str:
    """Remove the user's configuration, and say so."""
    path = _user_configuration()
    try:
        path.unlink()
    except FileNotFoundError:
        return f"NCP was not registered: there is no {path}."
    except OSError as error:
        raise NcpError(f"cannot remove {path}: {error.strerror}") from None
    return f"Removed {path}."


def _extra_flag(flag: Flag) -> list[str]:
    if flag.placeholder is None:
        return [flag.name, flag.description, "bool", "false"]
    if flag.bounds is None:
        return [flag.name, flag.description, "string", ""]
    low, high = flag.bounds
    return [flag.name, flag.description, f"int:{low}:{high}", str(getattr(Options, flag.option))]


def _user_configuration() -> Path:
    if sys.platform == "win32":
        roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
        return Path(roaming, "MiniZinc", "solvers", "ncp.msc")
    return Path.home() / ".minizinc" / "solvers" / "ncp.msc"


def _library() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "mznlib"
    return installed if installed.is_dir() else package.parent / "mznlib"


def _executable() -> Path:
    started_as = Path(sys.argv[0] if sys.argv else "")
    candidates = [
        started_as.with_name(_EXECUTABLE_NAME) if started_as.stem == "fzn-ncp" else None,
        Path(sysconfig.get_path("scripts"), _EXECUTABLE_NAME),
        Path(
            sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user")), _EXECUTABLE_NAME
        ),
    ]
    for candidate in candidates:
        if candidate is not None and candidate.is_file():
            return candidate.resolve()
    raise NcpError("fzn-ncp is not installed for this Python. Run `pip install .` in the checkout.")
