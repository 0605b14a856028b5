"""The models on which the compiler is compared with Cirq, Qiskit and tket."""

from typing import NamedTuple

from cirq_lgt.experiment import Experiment

DEVICE = "willow_pink"
STEPS = 4


class Row(NamedTuple):
    """A periodic model in one encoding."""

    group: int
    shape: tuple[int, ...]
    encoding: str

    @property
    def name(self):
        return f"z{self.group}-{'x'.join(map(str, self.shape))}-{self.encoding}"

    def experiment(self):
        """`STEPS` first-order steps on `DEVICE`, with every term switched on."""
        return Experiment.from_keys(
            shape=list(self.shape),
            group=self.group,
            plaquette=-0.4 if len(self.shape) > 1 else 0.0,
            steps=STEPS,
            order=1,
            encoding=self.encoding,
            device=DEVICE,
        )


ROWS = (
    Row(2, (16,), "gauge-fixed"),
    Row(2, (8,), "full"),
    Row(4, (6,), "full"),
    Row(4, (12,), "full"),
    Row(4, (12,), "matter-free"),
    Row(4, (6,), "gauge-fixed"),
    Row(4, (12,), "gauge-fixed"),
    Row(8, (6,), "gauge-fixed"),
    Row(8, (4,), "full"),
    Row(4, (6,), "code"),
    Row(2, (2, 2), "full"),
    Row(4, (2, 2), "full"),
    Row(2, (4, 4), "full"),
)
