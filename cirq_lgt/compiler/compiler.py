"""From an experiment to native circuits on one device."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import cirq

from cirq_lgt.certificate import Certificate, Segment, SkeletonGate
from cirq_lgt.circuits.program import RoundRecord, Section, rounds_for, stretches
from cirq_lgt.circuits.rounds.checks import Round
from cirq_lgt.circuits.trotter import LayerBuilder, Variant, prepared_wires
from cirq_lgt.compiler.autotuner import Autotuner, TimedSubcircuits
from cirq_lgt.compiler.capacity import (
    require_ancillas,
    require_data,
    require_few_rotations,
    usable,
    uses_reset,
)
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.layout.candidates import Chip
from cirq_lgt.compiler.layout.placement import Layout, best_and_median
from cirq_lgt.compiler.native.lowering import Qubits, lower
from cirq_lgt.compiler.synthesis.windows import windows_of
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.gates import two_qubit_layers
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.model import Configuration

# Two steps show what cancels between steps, and take a walking accumulator there and back.
_SAMPLE_STEPS = 2


@dataclass(frozen=True, kw_only=True)
class CompiledCircuit:
    """A native circuit. `data` names the bits of its last measurement, whose key is "data"."""

    circuit: cirq.Circuit
    steps: int
    data: tuple[str, ...]
    rounds: tuple[RoundRecord, ...]
    certificate: Certificate

    @property
    def two_qubit_gates(self) -> int:
        return sum(two_qubit_layers(self.circuit))

    @property
    def two_qubit_depth(self) -> int:
        return len(two_qubit_layers(self.circuit))


class _Stage(NamedTuple):
    segment: Segment
    readings: dict[RoundRecord, tuple[int, ...]]


class Compiler:
    """Chooses one layout for an experiment, and makes all its circuits there.

    Raises:
        TooLargeError: The device has too few connected qubits.
        InputError: The pinned layout, or the form of the stabilizer rounds, is impossible.
    """

    @gc_paused()
    def __init__(self, experiment: Experiment, device: Device) -> None:
        target = experiment.target
        self._experiment, self._evolution = experiment, experiment.evolution
        self._device = usable(device, target.exclude)
        self._last_step = max(experiment.measure_at)
        self.encoding = Encoding(experiment.model, target.encoding)
        chip = Chip(self._device, tuple(cirq.GridQubit(*at) for at in target.layout or ()))
        require_data(self.encoding, chip)
        require_few_rotations(experiment.model)
        self._steps = cache(lambda variant: LayerBuilder(self.encoding, variant))
        self._reset = uses_reset(self._evolution, device)
        self._rounds = self._checked_rounds(chip)
        size = self._steps(Variant()).num_wires + sum(r.num_wires for r in self._rounds)
        autotuner = Autotuner(self.encoding, self._sample, size=size, chip=chip)
        self._options = autotuner.best()
        self._stages = lru_cache(maxsize=4)(self._new_stages)

    @cached_property
    def layout(self) -> Layout:
        best, median = self._placements
        spare = (f"ancilla {index}" for index in range(len(best) - self.encoding.num_qubits))
        fidelity, median_fidelity = (
            self._device.predicted_fidelity(
                self._assemble(qubits, self._last_step, self._evolution.dt, self._prepared(None))
            )
            for qubits in (best, median)
        )
        return Layout(
            qubits=dict(zip([*self.encoding.labels, *spare], best, strict=True)),
            ideal=self.is_ideal,
            fidelity=fidelity,
            median_fidelity=median_fidelity,
        )

    @property
    def is_ideal(self) -> bool:
        """`layout.ideal`, without the fidelities that the rest of `layout` takes."""
        return self._options.candidate.ideal

    @property
    def widest_term(self) -> int:
        """The most data qubits that one term of H acts on."""
        return self._steps(Variant()).widest_term

    @gc_paused()
    def circuit(
        self, steps: int, *, start: Configuration | None = None, dt: float | None = None
    ) -> CompiledCircuit:
        """Prepares a start, applies some steps with their rounds, and measures.

        The start and dt are the experiment's unless given. Neither changes the two-qubit gates.
        """
        dt = self._evolution.dt if dt is None else dt
        qubits, prepared = self._placements[0], self._prepared(start)
        circuit = self._assemble(qubits, steps, dt, prepared)
        stages = self._stages(steps, dt)
        return CompiledCircuit(
            circuit=circuit,
            steps=steps,
            data=self.encoding.labels,
            rounds=tuple(record for stage in stages for record in stage.readings),
            certificate=Certificate(
                qubits=tuple((qubit.row, qubit.col) for qubit in qubits),
                prepared=prepared,
                segments=tuple(stage.segment for stage in stages),
            ),
        )

    def _prepared(self, start: Configuration | None) -> tuple[int, ...]:
        return prepared_wires(self.encoding, start or self._experiment.start)

    def _checked_rounds(self, chip: Chip) -> list[Round]:
        every, first = self._evolution.stabilizers_every, self._steps(Variant()).num_wires
        count = self._last_step // every if every else 0
        # Each round has an ancilla, so more rounds than qubits need not be built to be refused.
        distinct = min(count, 1 if self._reset else len(chip.qubits))
        rounds: list[Round] = []
        if every:
            rounds = rounds_for(self.encoding, self._evolution, first_wire=first, count=distinct)
        each = rounds[0].num_wires if rounds else 0
        require_ancillas(
            self.encoding, chip, base=first, each=each, sets=1 if self._reset else count
        )
        return rounds

    def _stretches(
        self, variant: Variant, steps: int, dt: float, every: int | None
    ) -> list[Section]:
        return stretches(
            self._steps(variant),
            self._rounds,
            steps=steps,
            every=every,
            dt=dt,
            order=self._evolution.order,
            reset=self._reset,
        )

    def _sample(self, variant: Variant) -> TimedSubcircuits:
        (stretch,) = self._stretches(variant, _SAMPLE_STEPS, 1.0, None)
        return stretch.pieces + [(piece, 0.0) for r in self._rounds for piece in r.pieces]

    @cached_property
    def _placements(self) -> tuple[Qubits, Qubits]:
        stages = self._stages(self._last_step, self._evolution.dt)
        gates = [gate for stage in stages for gate in stage.segment.skeleton]
        return best_and_median(self._options.candidate, gates, self._device)

    def _new_stages(self, steps: int, dt: float) -> list[_Stage]:
        every = self._evolution.stabilizers_every
        if every and steps // every > self._last_step // every:
            raise InputError(
                f"{steps} steps have more rounds than the {self._last_step} that the layout was "
                "made for. Raise steps and measure_at in the experiment."
            )
        positions = list(range(self._options.candidate.graph.size))
        stages = []
        for stretch in self._stretches(self._options.variant, steps, dt, every):
            skeleton = self._options.skeleton(windows_of(stretch.pieces), positions)
            segment = Segment(
                blocks=tuple(p.block(time) for p, time in stretch.pieces if p.parts or p.term),
                skeleton=tuple(skeleton),
                positions=tuple(positions),
            )
            stages.append(_Stage(segment, stretch.readings))
        return stages

    def _assemble(
        self, qubits: Qubits, steps: int, dt: float, prepared: Sequence[int]
    ) -> cirq.Circuit:
        stages, gate = self._stages(steps, dt), self._device.gate
        models = self._stages(steps, self._evolution.dt) if gate == "syc" else stages
        flips = [SkeletonGate((wire,), "X", math.pi) for wire in prepared]
        moments: list[cirq.Moment] = []
        for stage, model in zip(stages, models, strict=True):
            gates = [*flips, *stage.segment.skeleton]
            like = None if model is stage else [*flips, *model.segment.skeleton]
            moments += lower(gates, qubits, gate=gate, like=like)
            flips = []
            now = [qubits[position] for position in stage.segment.positions]
            readings = [
                cirq.measure([now[wire] for wire in wires], key=record.key)
                for record, wires in stage.readings.items()
            ]
            if stage is stages[-1]:
                data = cirq.measure(now[: self.encoding.num_qubits], key="data")
                moments.append(cirq.Moment(data, readings))
            else:
                resets = (cirq.reset(qubit) for reading in readings for qubit in reading.qubits)
                moments += cirq.Moment(readings), cirq.Moment(resets)
        return cirq.Circuit.from_moments(*moments)
