"""A job's qubits on the chip, over the errors of its couplers."""

from __future__ import annotations

import contextlib
from collections.abc import Collection

import cirq
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from cirq_lgt.analysis.plots.style import FAINT, INK, axes_or_new, colour_bar, legend_below, marker
from cirq_lgt.jobs.folder.files import DamagedJobError
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.parsing.arguments import checks_arguments

_ROLES = {
    "site": "#F4A6A0",
    "link, bit 0": "#7DBDE8",
    "link, higher bit": "#D3E9F8",
    "ancilla": "#F6D55C",
    "routing": "#D5C3E8",
}
# A larger chip is cut down to the job's surroundings, so that the labels stay legible.
_WIDEST_VIEW = 16
_MOST_LABELLED_SPAN = 22


@checks_arguments
def layout(job: Job, *, ax: Axes | None = None) -> Axes:
    """Where each qubit of a job starts, by its role, over the couplers' two-qubit errors.

    A qubit is marked 3 for site 3, 2.1 for bit 1 of link 2, and a0 for ancilla 0. The couplers
    that the longest circuit uses are thick.
    """
    device, used = job.device, _interactions(job)
    roles = {qubit: _role(label) for label, qubit in job.layout.qubits.items()}
    passed = {qubit for group in used for qubit in group}
    roles |= {q: ("routing", "") for q in device.qubits if q in passed and q not in roles}
    (left, right), (top, bottom) = _view(device.qubits, roles)

    ax = axes_or_new(ax, (7.2, 6.4))
    errors = 100 * np.array([device.coupler_error(*pair) for pair in device.couplers])
    is_used = np.array([frozenset(pair) in used for pair in device.couplers])
    lines = LineCollection(
        [[(q.col, q.row) for q in pair] for pair in device.couplers],
        linewidths=np.where(is_used, 6.0, 1.6),
        colors=FAINT,
        zorder=1,
    )
    ax.add_collection(lines)
    if errors.any():
        # A few bad couplers must not take up the scale, nor those of an even chip all look bad.
        worst = max(np.percentile(errors, 95), 2 * errors.mean(), errors[is_used].max(initial=0))
        lines.set(array=errors, cmap="viridis_r", norm=Normalize(0, worst), edgecolor=None)
        colour_bar(ax, lines, "two-qubit Pauli error (%)")

    excluded = set(job.experiment.target.exclude)
    idle = [Circle((q.col, q.row), 0.11) for q in device.qubits if q not in roles]
    ax.add_collection(PatchCollection(idle, facecolors="white", edgecolors="#999999", zorder=2))
    discs = [Circle((q.col, q.row), 0.31) for q in roles]
    colours = [_ROLES[role] for role, _ in roles.values()]
    ax.add_collection(PatchCollection(discs, fc=colours, ec=INK, linewidths=0.7, zorder=3))
    if (span := max(right - left, bottom - top) + 1) <= _MOST_LABELLED_SPAN:
        for q, (_, text) in roles.items():
            size = min(11, 105 / span) * (1 if len(text) < 4 else 0.8)
            ax.text(q.col, q.row, text, ha="center", va="center_baseline", size=size)

    present = {role for role, _ in roles.values()}
    handles: list[Artist] = [marker(r, "o", colour) for r, colour in _ROLES.items() if r in present]
    if used:
        handles.append(
            Line2D([], [], c="#777777", lw=5, solid_capstyle="butt", label="coupler in use")
        )
    if excluded:
        rows, columns = zip(*excluded, strict=True)
        handles += ax.plot(columns, rows, "x", color="#C2185B", zorder=4, label="excluded")
    legend_below(ax, handles, 4)
    ax.set(xlim=(left - 0.6, right + 0.6), ylim=(bottom + 0.6, top - 0.6), aspect="equal")
    ax.set(xlabel="column", ylabel="row", frame_on=False)
    ax.xaxis.set_label_position("top")
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelsize="small")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.set_title(device.name, fontsize="medium", loc="left", parse_math=False)
    return ax


def _interactions(job: Job) -> set[frozenset[cirq.Qid]]:
    """The pairs that the longest circuit couples. A job with an unreadable one has a layout too."""
    with contextlib.suppress(DamagedJobError):
        gates = (op for op in job.circuit(job.deepest).all_operations() if len(op.qubits) == 2)
        return {frozenset(op.qubits) for op in gates if not cirq.is_measurement(op)}
    return set()


def _role(label: str) -> tuple[str, str]:
    """The role of a wire, and its short name."""
    match label.split():
        case ["site", site] if site.isdecimal():
            return "site", site
        case ["link", link, "bit", bit] if (link + bit).isdecimal():
            return "link, bit 0" if bit == "0" else "link, higher bit", f"{link}.{bit}"
        case ["ancilla", number] if number.isdecimal():
            return "ancilla", f"a{number}"
    return "routing", ""


def _view(
    chip: Collection[cirq.GridQubit], job: Collection[cirq.GridQubit]
) -> list[tuple[int, int]]:
    """The first and last column, then row, to show."""
    limits = []
    for name in ("col", "row"):
        whole, own = ([getattr(q, name) for q in qubits] for qubits in (chip, job or chip))
        low, high = min(whole), max(whole)
        if high - low >= _WIDEST_VIEW:
            low, high = max(low, min(own) - 3), min(high, max(own) + 3)
        limits.append((low, high))
    return limits
