"""Engine jobs are few and within Google's limits, and twirls run beside their references."""

import itertools
from collections import Counter
from types import SimpleNamespace

import cirq
import pytest
from cirq_google.engine.runtime_estimator import estimate_run_batch_time

from cirq_lgt.jobs.engine.batches import Batch
from cirq_lgt.jobs.engine.packing import Footprint, Packer


def outline(width, depth):
    first = cirq.Moment(cirq.X.on_each(cirq.GridQubit.rect(1, width)))
    return cirq.FrozenCircuit.from_moments(first, *[cirq.Moment()] * (depth - 1))


def packed(shots, *, copies=4, width=12, depth=100, size=10_000, long_from=99, even=False):
    """Three steps in two settings. `shots` gives those of each copy of a role."""
    batches, footprints = [], {}
    for steps, setting, role in itertools.product((1, 2, 3), ("", "x"), shots):
        for copy in range(1 if role == "main" else copies):
            name = f"{steps}{setting} {copy} {role}"
            entry = SimpleNamespace(name=name, steps=steps, setting=setting, role=role)
            batches.append(Batch(entry=entry, sha256="", number=2, shots=shots[role]))
            duration = 41_000 if steps >= long_from else 1000
            footprints[name] = Footprint(
                outline=outline(width, depth), size_bytes=size, duration_ns=duration
            )
    loads = Packer(footprints, even=even).pack(batches)
    totals = Counter()
    for batch in itertools.chain(*loads):
        totals[batch.entry.name] += batch.shots
    assert totals == {batch.entry.name: batch.shots for batch in batches}
    numbers = [(batch.entry.name, batch.number) for batch in itertools.chain(*loads)]
    assert len(set(numbers)) == len(numbers)
    assert min(number for _, number in numbers) == 2
    return loads


@pytest.mark.parametrize(
    ("shots", "sizes", "most_jobs"),
    [
        (250, {}, 1),
        (100_000, {}, 12),
        (2_000_001, {}, 240),
        (250, {"size": 700_000}, 12),
        (250, {"width": 100, "depth": 1000}, 18),
        (150_000, {"width": 60}, 120),
    ],
)
def test_jobs_keep_the_limits_and_twirls_keep_their_references(shots, sizes, most_jobs):
    roles = {"main": 4 * shots, "twirl": 3 * shots, "reference": shots, "novel": shots}
    loads = packed(roles, **sizes)
    assert len(loads) <= most_jobs
    circuit = outline(sizes.get("width", 12), sizes.get("depth", 100))
    for load in loads:
        total, count = sum(batch.shots for batch in load), len(load)
        assert total <= 1_500_000
        assert sizes.get("size", 0) * count <= 10_000_000
        assert estimate_run_batch_time([circuit] * count, [None] * count, total / count) <= 300
        names = [batch.entry.name for batch in load]
        for at, name in enumerate(names):
            if name.endswith("twirl"):
                partners = [name.replace("twirl", role) for role in ("reference", "novel")]
                assert names[at + 1 : at + 3] == partners


def test_if_need_be_each_number_of_shots_takes_one_job():
    loads = packed({"main": 1000, "twirl": 250, "reference": 250, "novel": 100}, even=True)
    assert [(load[0].shots, len(load)) for load in loads] == [(1000, 6), (250, 48), (100, 24)]


def test_a_circuit_beyond_the_margins_goes_alone_and_whole():
    loads = packed({"twirl": 250, "reference": 250}, copies=1, size=6_000_000)
    assert [[batch.shots for batch in load] for load in loads] == [[250]] * 12


def test_a_long_circuit_takes_no_other_step_down_with_it():
    loads = packed({"twirl": 250, "reference": 250}, long_from=2)
    assert [{batch.entry.steps for batch in load} for load in loads] == [{1}, {2}, {2}, {3}, {3}]
