"""How tables are written: in files, as JSON, and for reading."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd

ROWS_SHOWN = 25
BY_STEP_FORMAT = {
    "index": False,
    "max_rows": ROWS_SHOWN,
    "na_rep": "-",
    "float_format": "{:.4f}".format,
    "formatters": {"time": "{:g}".format, "kept": "{:.0%}".format},
}
"""The options with which `Results.by_step` is shown, as text and as HTML."""


def csv_text(table: pd.DataFrame) -> str:
    """With the same line endings on every system."""
    return str(table.to_csv(index=False, lineterminator="\n"))


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A dict for each row, with None for what is missing."""
    return list(json.loads(table.to_json(orient="records", double_precision=15)))
