"""How a policy shows itself in a notebook."""

from __future__ import annotations

import json
from html import escape

from ncp_fzn.policy.page import make_page
from ncp_fzn.policy.tables import Stages, table_of

_ROWS = 10
_LARGEST_EMBEDDED = 3_000_000  # bytes; a larger policy would make the notebook slow to save


def notebook_html(content: bytes, stages: Stages, gaps: list[str]) -> str:
    """The head of the table, which survives where scripts are removed, and then the viewer."""
    table = table_of(stages, None)
    lines = [_row("th", (*table.states, *table.decisions, "value"))]
    lines += [_row("td", row) for row in table.rows[:_ROWS]]
    shown = f"{min(len(table.rows), _ROWS)} of {len(table.rows)} rows of policy.table()"
    html = f"<table><caption>{shown}</caption>{''.join(lines)}</table>"
    html += "".join(f"<p>Warning: {escape(gap)}</p>" for gap in gaps)
    if len(content) > _LARGEST_EMBEDDED:
        return html + "<p>The policy is too large to play here. Write it with --policy-html.</p>"
    page = make_page(json.dumps(json.loads(content), separators=(",", ":")), stages)
    style = "width:100%;height:560px;border:0"
    return (
        f'{html}<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(page)}"></iframe>'
    )


def _row(tag: str, cells: tuple[object, ...]) -> str:
    texts = [
        "" if cell is None else f"{cell:.6g}" if type(cell) is float else cell for cell in cells
    ]
    return f"<tr>{''.join(f'<{tag}>{escape(str(text))}</{tag}>' for text in texts)}</tr>"
