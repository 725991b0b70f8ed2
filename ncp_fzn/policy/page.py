"""A policy file inside the viewer: one web page that needs nothing else."""

from __future__ import annotations

import os


def make_page(policy_text: str) -> str:
    page = _read("viewer.html")
    page = page.replace("/*STYLE*/", _read("viewer.css"))
    page = page.replace("/*SCRIPT*/", _read("viewer.js"))
    # JSON has "<" only in strings. Escaped, no name can end the script element or open a comment.
    return page.replace("/*POLICY*/", policy_text.replace("<", "\\u003c"))


def _read(name: str) -> str:
    with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as file:
        return file.read()
