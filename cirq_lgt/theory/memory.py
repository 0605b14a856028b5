"""Refusing an exact calculation before it would run out of memory."""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path

import psutil

from cirq_lgt.errors import TooLargeError
from cirq_lgt.theory.display import format_count, with_fermions
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift

_CGROUP = Path("/sys/fs/cgroup")
# States are numbered in 32 bits.
_MAX_STATES = 2**31 - 1


def available_bytes() -> int:
    """The memory that this process can still take, under its own limits and its container's."""
    room = [int(psutil.virtual_memory().available)]
    if sys.platform == "linux":
        process = psutil.Process()
        usage = process.memory_info()
        for kind, used in ((psutil.RLIMIT_AS, usage.vms), (psutil.RLIMIT_DATA, usage.data)):
            limit = process.rlimit(kind)[0]
            if limit != psutil.RLIM_INFINITY:
                room.append(limit - used)
        for name in ("memory.max", "memory/memory.limit_in_bytes"):
            # The file is absent, or says "max", where there is no limit.
            with contextlib.suppress(OSError, ValueError):
                room.append(int((_CGROUP / name).read_text()) - usage.rss)
    return max(0, min(room))


def entries_per_row(model: Model) -> float:
    """About how many entries a row of H has. A hop acts on half of the states."""
    shifts = (term for term in model.terms if isinstance(term, Shift))
    return 1 + sum(0.5 if shift.hop else 2 for shift in shifts)


def bytes_per_state(model: Model) -> int:
    """The peak for each state: the basis, H while it is built, and a few state vectors."""
    basis = model.lattice.num_sites + 4 * model.lattice.num_links
    # An entry takes 12 bytes, and is held three times over while H is summed.
    # A model that is far out of reach is refused without the time it takes to make its terms.
    entries = entries_per_row(model) if model.dimension < _MAX_STATES**2 else 1
    return basis + round(36 * entries) + 128


def require_memory(
    model: Model, purpose: str, *, fermions: int | None = None, real_vectors: int = 0
) -> None:
    """Raise TooLargeError unless the basis and H fit, with so many more vectors."""
    free = available_bytes()
    limit = min(free // (bytes_per_state(model) + 8 * real_vectors), _MAX_STATES)
    if (states := model.count_states(fermions)) > limit:
        raise TooLargeError(
            f"The model has {format_count(states)} physical states{with_fermions(fermions)}, too "
            f"many for {purpose}: the {free / 1e9:.1f} GB of free memory hold {limit:,}. "
            "Use a smaller shape or group."
        )
