"""How tables and large counts are shown to people."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping


def table_html(rows: Mapping[str, str]) -> str:
    """A table of names and texts, for notebooks."""
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    body = "".join(
        f"<tr>{cell('th', name)}{cell('td', html.escape(text))}</tr>" for name, text in rows.items()
    )
    return f"<table>{body}</table>"


def format_count(count: int) -> str:
    """A count in full, or as a power of ten once it is too long to read."""
    return f"{count:,}" if count < 10**15 else f"about 10^{math.log10(count):.0f}"
