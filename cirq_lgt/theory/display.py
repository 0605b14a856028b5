"""How tables and large counts are shown to people."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping


def table_html(rows: Mapping[str, str]) -> str:
    """A table of names and texts, for notebooks."""
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    body = "".join(
        f"<tr>{cell('th', name)}{cell('td', html.escape(text))}</tr>" for name, text in rows.items()
    )
    return f"<table>{body}</table>"


def format_sum(terms: Iterable[tuple[float | tuple[float, ...], str]]) -> str:
    """Sums of operators with their couplings, where a list of couplings shows as its range."""
    parts = []
    for coupling, operator in terms:
        values = coupling if isinstance(coupling, tuple) else (coupling,)
        low, high = min(values, default=0), max(values, default=0)
        if low != high:
            parts.append(f"+ Σ ({low:g} to {high:g}) {operator}")
        elif low:
            parts.append(f"{'−' if low < 0 else '+'} {abs(low):g} Σ {operator}")
    return " ".join(parts).removeprefix("+ ") or "0"


def format_count(count: int) -> str:
    """A count in full, or as a power of ten once it is too long to read."""
    return f"{count:,}" if count < 10**15 else f"about 10^{math.log10(count):.0f}"


def with_fermions(fermions: int | None) -> str:
    """The words that follow "physical states" where those are of one sector."""
    return "" if fermions is None else f" with {fermions} fermion{'' if fermions == 1 else 's'}"
