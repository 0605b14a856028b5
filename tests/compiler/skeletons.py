"""Random skeletons, and their unitaries as Cirq computes them."""

import math
import random

import cirq
import numpy as np

from cirq_lgt.certificate import SkeletonGate

NATIVE_GATES = ["cz", "sqrt_iswap", "syc"]
PAULIS = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
ROTATIONS = {"X": cirq.rx, "Y": cirq.ry, "Z": cirq.rz}


def cz(a, b):
    return SkeletonGate((a, b), "ZZ")


def cnot(control, target):
    return SkeletonGate((control, target), "ZX")


def free(position, pauli, angle=0.37):
    return SkeletonGate((position,), pauli, angle, fixed=False)


def swap(a, b):
    return [cnot(a, b), cnot(b, a), cnot(a, b)]


def zz(a, b, angle=0.37):
    return [cnot(a, b), free(b, "Z", angle), cnot(a, b)]


def hop(a, b, angle=0.37):
    """exp(−i·angle·(XX + YY)/2)."""
    return [
        SkeletonGate((a, b), "YX"),
        free(a, "X", angle),
        free(b, "Y", angle),
        SkeletonGate((a, b), "YX"),
    ]


def scaled(gates, factor):
    return [gate if gate.fixed else gate._replace(angle=gate.angle * factor) for gate in gates]


def random_skeleton(seed, *, size=4, length=60):
    """Gates on a ring, with few letters so that much commutes, cancels and merges."""
    rng = random.Random(seed)
    letters = rng.choice(["XYZ", "ZZX", "ZZZZZXY"])
    rotation_share = rng.choice([0.1, 0.3, 0.6])
    gates = []
    while len(gates) < length:
        a = rng.randrange(size)
        b = (a + rng.choice([1, -1])) % size
        if rng.random() < rotation_share:
            fixed = SkeletonGate((a,), rng.choice(letters), rng.randrange(-4, 5) * math.pi / 4)
            gates.append(rng.choice([fixed, free(a, rng.choice(letters), rng.uniform(-3, 3))]))
        elif rng.random() < 0.25:
            gates += rng.choice([swap(a, b), zz(a, b, rng.random()), hop(a, b, rng.random())])
        else:
            gates.append(SkeletonGate((a, b), rng.choice(letters) + rng.choice(letters)))
    return gates


def line(size):
    return cirq.GridQubit.rect(1, size)


def unitary(gates, size):
    qubits = line(size)
    operations = [
        ROTATIONS[gate.paulis](gate.angle)(qubits[gate.positions[0]])
        if len(gate.positions) == 1
        else cirq.PauliInteractionGate(
            PAULIS[gate.paulis[0]], False, PAULIS[gate.paulis[1]], False
        )(*(qubits[position] for position in gate.positions))
        for gate in gates
    ]
    return cirq.Circuit(operations).unitary(
        qubit_order=qubits, qubits_that_should_be_present=qubits
    )


def distance(first, second):
    """The largest difference of an entry, once the global phases agree."""
    overlap = np.vdot(first, second)
    return np.abs(first * np.exp(1j * np.angle(overlap)) - second).max()
