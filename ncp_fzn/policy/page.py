"""A policy file inside the viewer: one web page that needs nothing else."""

from __future__ import annotations

import json
import os

from ncp_fzn.policy.tables import Stages, all_tables

_SCRIPTS = ("viewer", "viewer_charts", "viewer_table", "viewer_outcomes", "viewer_start")


def make_page(policy_text: str, stages: Stages) -> str:
    page = _read("viewer.html")
    page = page.replace("/*STYLE*/", _read("viewer.css"))
    page = page.replace("/*SCRIPT*/", "\n".join(_read(f"{name}.js") for name in _SCRIPTS))
    tables = json.dumps([table._asdict() for table in all_tables(stages)], separators=(",", ":"))
    data = f'{{"policy":{policy_text},"tables":{tables}}}'
    # JSON has "<" only in strings. Escaped, no name can end the script element or open a comment.
    return page.replace("/*POLICY*/", data.replace("<", "\\u003c"))


def _read(name: str) -> str:
    with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as file:
        return file.read()
