"""Sampling by quantum trajectories, in which shots share a state until a fault parts them.

Every shot's faults are drawn first. A Pauli error does not depend on the state. A decay of strength
γ does: it is drawn as a threat with chance γ, and the threat comes true with the chance ⟨1|ρ|1⟩ in
the state at that point. That is exact, and the state is needed only at threats and readings.
"""

from __future__ import annotations

import bisect
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.words import Bits
from cirq_lgt.simulation import readout
from cirq_lgt.simulation.fusion import FusedBlock, fuse
from cirq_lgt.simulation.kernel import Packed, QsimVector, evolve, matrix_seconds, pack
from cirq_lgt.simulation.noisy_circuit import Decay, NoisyCircuit, NoisyGate

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_Z = 3
# The shots with a fault in a batch. They share one pass through the circuit with no fault.
_FAULTY_SHOTS = 64

# A fault is (site, Pauli). Site 2i is a threat before step i, and site 2i + 1 a Pauli error after
# it. A Pauli has two bits for each wire.
_Fault = tuple[int, int]


@dataclass(slots=True, kw_only=True)
class _Branch:
    """Shots with one history: their state is `due` applied to `state`, after `steps` steps."""

    shots: list[int]
    state: QsimVector | None
    due: list[Packed]
    steps: int
    stage: int


class Trajectories:
    def __init__(self, noisy: NoisyCircuit) -> None:
        self.noisy = noisy
        self.blocks: list[FusedBlock] = []
        self.steps: list[NoisyGate | Decay] = []
        self.stage_ends: list[int] = []
        for stage in noisy.stages:
            blocks = fuse(stage.steps, noisy.num_wires)
            self.blocks += blocks
            self.steps += [step for block in blocks for step in block.steps]
            self.stage_ends.append(len(self.steps))
        self.starts = [0, *itertools.accumulate(len(block.steps) for block in self.blocks)]
        chances = [
            (step.fall, step.dephasing) if isinstance(step, Decay) else (0.0, step.depolarizing)
            for step in self.steps
        ]
        # A site has a fault if a Poisson process of this running intensity hits it.
        self.hazard = np.cumsum([0.0, *-np.log1p(-np.minimum(np.ravel(chances), 1 - 1e-15))])

    def batches(self, shots: int) -> list[int]:
        """The sizes of the batches. They depend on the circuit alone, never on the workers."""
        faulty = shots * -math.expm1(-self.hazard[-1])
        count = max(1, round(faulty / _FAULTY_SHOTS))
        return [(shots + index) // count for index in range(count)]

    def seconds(self, shots: int) -> float:
        """The time on one core."""
        width = self.noisy.num_wires
        look = 1e-4 + 5 * matrix_seconds(width, 2)
        seconds = shots * 3e-7 * self.noisy.num_columns
        batches = len(self.batches(shots))
        branches, stage = float(batches), 0
        for index, block in enumerate(self.blocks):
            start, stop = self.starts[index : index + 2]
            while self.stage_ends[stage] <= start:
                # A stabilizer's reading is all but certain, while another may be a coin toss.
                read = sum(r.column is not None for r in self.noisy.stages[stage].readings)
                seconds += branches * 2 * look
                branches = min(shots, branches * 2.0 ** min(read, 2))
                stage += 1
            faults = self.hazard[2 * stop] - self.hazard[2 * start]
            branches -= (shots - branches) * math.expm1(-faults)
            seconds += branches * matrix_seconds(width, len(block.wires)) + shots * faults * look
        return seconds + branches * look

    def states_held(self, shots: int) -> int:
        """The most state vectors in use at once, as a side branch has at most half the shots."""
        if self.hazard[-1] == 0 and len(self.stage_ends) == 1:
            return 1
        return 1 + max(self.batches(shots)).bit_length()

    def sample(self, shots: int, seed: np.random.SeedSequence) -> Bits:
        return _Batch(self, shots, np.random.default_rng(seed)).run()

    def draw_faults(self, shots: int, rng: np.random.Generator) -> dict[int, list[_Fault]]:
        """The faults of each shot that has any, the first last."""
        total = self.hazard[-1]
        hits = rng.poisson(total * shots)
        sites = self.hazard.searchsorted(rng.random(hits) * total, side="right") - 1
        struck = set(zip(rng.integers(shots, size=hits).tolist(), sites.tolist(), strict=True))
        faults: dict[int, list[_Fault]] = {}
        for shot, site in sorted(struck, reverse=True):
            step = self.steps[site // 2]
            pauli = _Z if isinstance(step, Decay) else int(rng.integers(1, 4 ** len(step.wires)))
            faults.setdefault(shot, []).append((site, pauli))
        return faults

    def product(self, start: int, stop: int) -> list[Packed]:
        """The matrices of steps[start:stop] with no fault."""
        matrices = []
        index = bisect.bisect_right(self.starts, start) - 1
        while start < stop:
            block, first, end = self.blocks[index], self.starts[index], self.starts[index + 1]
            if start == first and end <= stop:
                matrices.append(block.whole)
            else:
                matrices.append(block.part(start - first, min(stop, end) - first))
            start, index = end, index + 1
        return matrices


class _Batch:
    def __init__(self, circuit: Trajectories, shots: int, rng: np.random.Generator) -> None:
        self.circuit, self.rng = circuit, rng
        self.stages = circuit.noisy.stages
        self.faults = circuit.draw_faults(shots, rng)
        self.bits = np.zeros((shots, circuit.noisy.num_columns), np.uint8)
        self.last_drawn = np.zeros(shots, np.intp)

    def run(self) -> Bits:
        shots, readings = np.arange(len(self.bits)), self.stages[-1].readings
        self._follow(_Branch(shots=shots.tolist(), state=None, due=[], steps=0, stage=0))
        readout.record(
            self.bits, shots, readout.read(self.last_drawn, readings, self.rng), readings
        )
        return self.bits

    def _follow(self, branch: _Branch) -> None:
        """Takes the shots to the end. Only the lesser parts recurse, which bounds the memory."""
        while True:
            end = self.circuit.stage_ends[branch.stage]
            upcoming = [(ahead[-1], s) for s in branch.shots if (ahead := self.faults.get(s))]
            fault = min(upcoming)[0] if upcoming else None
            if fault is not None and fault[0] < 2 * end:
                struck = [shot for next_fault, shot in upcoming if next_fault == fault]
                parts = self._strike(branch, fault, struck)
            else:
                self._advance(branch, end)
                drawn = readout.draw_from_state(self._state(branch), len(branch.shots), self.rng)
                if branch.stage + 1 == len(self.stages):
                    self.last_drawn[branch.shots] = drawn
                    return
                parts = self._read(branch, drawn)
            parts.sort(key=lambda part: len(part.shots))
            branch = parts.pop()
            while parts:
                self._follow(parts.pop())

    def _strike(self, branch: _Branch, fault: _Fault, struck: list[int]) -> list[_Branch]:
        for shot in struck:
            self.faults[shot].pop()
        (index, is_pauli), pauli = divmod(fault[0], 2), fault[1]
        wires = self.circuit.steps[index].wires
        self._advance(branch, index + is_pauli)
        if is_pauli:
            errors = [pack((w,), _PAULIS[pauli >> 2 * i & 3]) for i, w in enumerate(wires)]
        else:
            ground, excited = _populations(self._state(branch), wires[0])
            struck = [shot for shot in struck if self.rng.random() * (ground + excited) < excited]
            if not struck:
                return [branch]
            errors = [_jump(wires[0], 1, 0, scale=excited**-0.5)]
        if len(struck) == len(branch.shots):
            branch.due += errors
            return [branch]
        self._state(branch)
        gone = set(struck)
        branch.shots = [shot for shot in branch.shots if shot not in gone]
        return [branch, replace(branch, shots=struck, due=errors)]

    def _read(self, branch: _Branch, drawn: Indices) -> list[_Branch]:
        readings, shots = self.stages[branch.stage].readings, np.array(branch.shots)
        reported = readout.read(drawn, readings, self.rng)
        readout.record(self.bits, shots, reported, readings)
        mask = readout.wire_mask(readings)
        state, parts = self._state(branch), []
        outcomes = np.unique(np.stack([drawn & mask, reported & mask]), axis=1, return_inverse=True)
        for _, places in readout.group(outcomes[1].ravel()):
            found, left = int(drawn[places[0]]), int(reported[places[0]])
            # Making the drawn amplitude 1 keeps single precision from running out over many rounds.
            scale = abs(complex(state[found])) ** (-1 / len(readings))
            due = [_jump(w, found >> w & 1, left >> w & 1, scale=scale) for w, _, _ in readings]
            parts.append(
                replace(branch, shots=shots[places].tolist(), due=due, stage=branch.stage + 1)
            )
        return parts

    def _advance(self, branch: _Branch, steps: int) -> None:
        branch.due += self.circuit.product(branch.steps, steps)
        branch.steps = steps

    def _state(self, branch: _Branch) -> QsimVector:
        if branch.due or branch.state is None:
            branch.state = evolve(self.circuit.noisy.num_wires, branch.due, branch.state)
            branch.due = []
        return branch.state


def _populations(state: QsimVector, wire: int) -> tuple[float, float]:
    """The squared norms of the parts in which the wire is 0 and 1."""
    run = 2 << wire
    if run >= 64:
        halves = state.view(np.float32).reshape(-1, 2, run)
        sums = np.vecdot(halves, halves).sum(axis=0, dtype=np.float64)
    else:
        # Short runs are slow to sum along, so sum across long rows first.
        rows = state.view(np.float32).reshape(-1, min(2 * len(state), 1024))
        sums = np.einsum("ij,ij->j", rows, rows).reshape(-1, 2, run).sum((0, 2), np.float64)
    return float(sums[0]), float(sums[1])


def _jump(wire: int, before: int, after: int, *, scale: float) -> Packed:
    """scale·|after⟩⟨before|."""
    matrix = np.zeros((2, 2), complex)
    matrix[after, before] = scale
    return pack((wire,), matrix)
