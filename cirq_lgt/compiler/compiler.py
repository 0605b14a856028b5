"""From an experiment to native circuits on one device."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import cirq

from cirq_lgt.certificate import Certificate, RoundRecord, Segment, SkeletonGate
from cirq_lgt.circuits.ends import Trimmer
from cirq_lgt.circuits.layers import LayerBuilder, Variant
from cirq_lgt.circuits.rounds.checks import RoundCircuit
from cirq_lgt.circuits.sections import rounds_for, sections
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.trotter import prepared_wires
from cirq_lgt.compiler.autotuner import Autotuner
from cirq_lgt.compiler.capacity import (
    require_ancillas,
    require_data,
    require_few_rotations,
    usable,
    uses_reset,
)
from cirq_lgt.compiler.chunks import Stitcher
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.layout.candidates import Chip
from cirq_lgt.compiler.layout.placement import Layout, best_and_median
from cirq_lgt.compiler.native.lowering import Qubits, lower
from cirq_lgt.compiler.synthesis.windows import windows_by_chunk
from cirq_lgt.compiler.trials import TimedSubcircuits
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.gates import two_qubit_layers
from cirq_lgt.encoding.encodings import Encoding, encoding_of
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.schedule import Schedule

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


@dataclass(frozen=True)
class _Synthesised:
    segment: Segment
    readings: dict[RoundRecord, tuple[int, ...]]
    subcircuits: tuple[Subcircuit, ...]

    @cached_property
    def still(self) -> Segment:
        """The segment with every time 0, which takes no new synthesis."""
        blocks = tuple(subcircuit.block(0.0) for subcircuit in self.subcircuits)
        skeleton = tuple(gate.still() for gate in self.segment.skeleton)
        return replace(self.segment, blocks=blocks, skeleton=skeleton)


class Compiler:
    """Chooses one layout for an experiment, and makes all its circuits there.

    An `encoding` stands in for the one that the experiment names, as it may carry a sign. If it
    has none, the compiler may give it one.

    Raises:
        TooLargeError: The device has too few connected qubits.
        InputError: The pinned layout, or the form of the stabilizer rounds, is impossible.
    """

    @gc_paused()
    def __init__(
        self, experiment: Experiment, device: Device, encoding: Encoding | None = None
    ) -> None:
        target = experiment.target
        self.experiment, self._evolution = experiment, experiment.evolution
        self._device = usable(device, target.exclude)
        plain = experiment.replace(dt=1.0, stabilizers_every=None, prepare=(), sweep={})
        self._sampled = schedule_of(plain, _SAMPLE_STEPS)
        self.encoding = encoding or encoding_of(experiment)
        chip = Chip(self._device, tuple(cirq.GridQubit(*at) for at in target.layout or ()))
        require_data(self.encoding, chip)
        require_few_rotations(experiment.model)
        # After the refusals, since a prepared vacuum takes a search.
        self._longest = schedule_of(experiment, max(experiment.measure_at))
        self._builder = cache(lambda variant: LayerBuilder(self.encoding, variant))
        self._reset = uses_reset(self._evolution, device)
        wires = self._builder(Variant()).num_wires({*self._sampled.layers, *self._longest.layers})
        self._rounds = self._checked_rounds(chip, wires)
        size = wires + sum(r.num_wires for r in self._rounds)
        autotuner = Autotuner(self.encoding, self._sample, size=size, chip=chip)
        self._options = autotuner.best()
        self.encoding = self._builder(self._options.variant).encoding
        self._trimmer = Trimmer(self._builder(self._options.variant), self._options.estimate)
        self._stitcher = Stitcher(self._options)
        self._synthesised = lru_cache(maxsize=4)(self._synthesise)

    @cached_property
    def layout(self) -> Layout:
        best, median = self._placements
        spare = (f"ancilla {index}" for index in range(len(best) - self.encoding.num_qubits))
        fidelity, median_fidelity = (
            self._device.predicted_fidelity(
                self._assemble(qubits, self._longest, self._synthesised(self._longest, False))
            )
            for qubits in (best, median)
        )
        return Layout(
            qubits=dict(zip([*self.encoding.labels, *spare], best, strict=True)),
            ideal=self.is_ideal,
            fidelity=fidelity,
            median_fidelity=median_fidelity,
            sign=self.encoding.sign,
        )

    @property
    def is_ideal(self) -> bool:
        """`layout.ideal`, without the fidelities that the rest of `layout` takes."""
        return self._options.candidate.ideal

    @property
    def widest_term(self) -> int:
        """The most data qubits that one term of H acts on."""
        builder = self._builder(Variant(sign=self.encoding.sign))
        return max(map(builder.width, self.encoding.model.terms), default=0)

    def circuit(self, steps: int) -> CompiledCircuit:
        """The experiment's main circuit for so many steps."""
        return self.compile(schedule_of(self.experiment, steps))

    @gc_paused()
    def compile(
        self, schedule: Schedule, *, still: bool = False, whole: bool = False
    ) -> CompiledCircuit:
        """Any schedule on the experiment's layout. Its times change no two-qubit gate.

        Args:
            still: Make `schedule.still()`, with the two-qubit gates of the schedule itself.
            whole: Make the whole unitary. Otherwise the circuit is right only for the schedule's
                start, and only up to phases that the readout cannot show.
        """
        qubits, parts = self._placements[0], self._synthesised(schedule, whole)
        return CompiledCircuit(
            circuit=self._assemble(qubits, schedule, parts, still=still),
            steps=schedule.steps,
            data=self.encoding.labels,
            rounds=tuple(record for part in parts for record in part.readings),
            certificate=Certificate(
                qubits=tuple((qubit.row, qubit.col) for qubit in qubits),
                prepared=prepared_wires(self.encoding, schedule.start),
                segments=tuple(part.still if still else part.segment for part in parts),
            ),
        )

    def _checked_rounds(self, chip: Chip, first: int) -> list[RoundCircuit]:
        count = len(self._longest.rounds)
        # Each round has an ancilla, so more rounds than qubits need not be built to be refused.
        distinct = min(count, 1 if self._reset else len(chip.qubits))
        rounds: list[RoundCircuit] = []
        if self._evolution.stabilizers_every:
            rounds = rounds_for(self.encoding, self._evolution, first_wire=first, count=distinct)
        each = rounds[0].num_wires if rounds else 0
        require_ancillas(
            self.encoding, chip, base=first, each=each, sets=1 if self._reset else count
        )
        return rounds

    def _sample(self, variant: Variant) -> TimedSubcircuits:
        layers = self._builder(variant).subcircuits(self._sampled.stages)
        checks = [(each, 0.0) for round_ in self._rounds for each in round_.subcircuits]
        return [*itertools.chain.from_iterable(layers), *checks]

    @cached_property
    def _placements(self) -> tuple[Qubits, Qubits]:
        parts = self._synthesised(self._longest, False)
        gates = [gate for part in parts for gate in part.segment.skeleton]
        return best_and_median(self._options.candidate, gates, self._device)

    def _synthesise(self, schedule: Schedule, whole: bool) -> list[_Synthesised]:
        if len(schedule.rounds) > len(self._longest.rounds):
            raise InputError(
                f"{schedule.steps} steps have more rounds than the {self._longest.steps} that the "
                "layout was made for. Raise steps and measure_at in the experiment."
            )
        # Copying a rotated wire would spread a flip of the start that a round should correct.
        corrects = self._evolution.coherent_correction and schedule.rounds
        built = (
            self._builder(self._options.variant).subcircuits(schedule.stages)
            if whole
            else self._trimmer.subcircuits(schedule.stages, None if corrects else schedule.start)
        )
        closer = self._sampled.layers[-1] if self._sampled.layers else None
        positions = tuple(range(self._options.candidate.graph.size))
        parts = []
        for section in sections(
            schedule.stages, built, self._rounds, reset=self._reset, closer=closer
        ):
            gates, positions = self._stitcher.skeleton(windows_by_chunk(section.chunks), positions)
            timed = [(s, t) for chunk in section.chunks for s, t in chunk if s.parts or s.term]
            blocks = tuple(each.block(time) for each, time in timed)
            segment = Segment(blocks=blocks, skeleton=tuple(gates), positions=positions)
            parts.append(_Synthesised(segment, section.readings, tuple(s for s, _ in timed)))
        return parts

    def _assemble(
        self, qubits: Qubits, schedule: Schedule, parts: list[_Synthesised], *, still: bool = False
    ) -> cirq.Circuit:
        """The native circuit of a schedule's parts, or of those parts made still."""
        gate = self._device.gate
        prepared = prepared_wires(self.encoding, schedule.start)
        flips = [SkeletonGate((wire,), "X", math.pi) for wire in prepared]
        moments: list[cirq.Moment] = []
        for part in parts:
            gates = [*flips, *(part.still if still else part.segment).skeleton]
            like = [*flips, *part.segment.skeleton] if still and gate == "syc" else None
            moments += lower(gates, qubits, gate=gate, like=like)
            flips = []
            now = [qubits[position] for position in part.segment.positions]
            readings = [
                cirq.measure([now[wire] for wire in wires], key=record.key)
                for record, wires in part.readings.items()
            ]
            if part is parts[-1]:
                data = cirq.measure(now[: self.encoding.num_qubits], key="data")
                moments.append(cirq.Moment(data, readings))
            else:
                resets = (cirq.reset(qubit) for reading in readings for qubit in reading.qubits)
                moments += cirq.Moment(readings), cirq.Moment(resets)
        return cirq.Circuit.from_moments(*moments)
