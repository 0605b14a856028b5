"""Trotter circuits for no particular device."""

from __future__ import annotations

import cirq
import numpy as np

from cirq_lgt.circuits.layers import LayerBuilder, Variant
from cirq_lgt.circuits.operations import to_circuit
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment import Experiment
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.trotter import trotter_layers, trotter_product


def prepared_wires(encoding: Encoding, start: Configuration) -> tuple[int, ...]:
    """The wires that are 1 in a physical configuration."""
    encoding.model.check(start)
    bits = encoding.encode(np.array([start.occupations]), np.array([start.fluxes]))
    return tuple(np.flatnonzero(bits[0]).tolist())


@checks_arguments
def trotter_circuit(
    encoding: Encoding,
    *,
    dt: float,
    steps: int = 1,
    order: int = 1,
    start: Configuration | None = None,
) -> cirq.Circuit:
    """A circuit for exp(−iH·dt·steps), to first or second order in dt, for no particular device.

    Qubit `cirq.LineQubit(i)` holds `encoding.labels[i]`. Any further qubits are ancillas that
    start and end in 0.

    Args:
        start: A physical configuration to prepare first, such as `encoding.model.vacuum()`.
            Without one, the circuit is the evolution alone.
    """
    evolution = Experiment.from_keys(dt=dt, steps=steps, order=order).evolution
    factors = trotter_product(
        trotter_layers(encoding.model),
        dt=evolution.dt,
        steps=evolution.steps,
        order=evolution.order,
    )
    ones = prepared_wires(encoding, start) if start else ()
    first = cirq.Moment(
        (cirq.X if wire in ones else cirq.I)(cirq.LineQubit(wire))
        for wire in range(encoding.num_qubits)
    )
    layers = LayerBuilder(encoding, Variant()).subcircuits(factors)
    blocks = (subcircuit.block(time) for layer in layers for subcircuit, time in layer)
    return cirq.Circuit(first, to_circuit(blocks).moments)
