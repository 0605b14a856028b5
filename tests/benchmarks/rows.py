"""The models on which the compiler is compared with Cirq, Qiskit and tket."""

from typing import NamedTuple

from cirq_lgt.experiment import Experiment

DEVICE = "willow_pink"
STEPS = 4


class Row(NamedTuple):
    """A model in one encoding."""

    group: int
    shape: tuple[int, ...]
    encoding: str
    boundary: str = "periodic"
    order: int = 1

    @property
    def title(self):
        extras = ["open"] * (self.boundary == "open") + ["order 2"] * (self.order == 2)
        return ", ".join([f"Z{self.group}", "×".join(map(str, self.shape)), *extras])

    @property
    def name(self):
        words = self.title.lower().replace("×", "x").replace("order ", "order").split(", ")
        return "-".join([*words, self.encoding])

    def experiment(self):
        """`STEPS` steps on `DEVICE`, with every term switched on."""
        return Experiment.from_keys(
            shape=list(self.shape),
            group=self.group,
            plaquette=-0.4 if len(self.shape) > 1 else 0.0,
            steps=STEPS,
            order=self.order,
            boundary=self.boundary,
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
    Row(2, (16,), "gauge-fixed", "open"),
    Row(2, (16,), "gauge-fixed", order=2),
    Row(4, (12,), "matter-free", "open", order=2),
    Row(4, (12,), "block-fixed", "open"),
    Row(2, (3, 3), "full", "open"),
)
