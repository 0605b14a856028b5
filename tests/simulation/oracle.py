"""Random native circuits, and their exact distributions under cirq-google's own noise model."""

import itertools

import cirq
import cirq_google
import networkx as nx
import numpy as np
from scipy import stats


def patch(device, size):
    """Connected qubits near the middle of the device."""
    graph = nx.Graph(device.couplers)
    return sorted(itertools.islice(nx.bfs_tree(graph, min(nx.center(graph))), size))


def random_layers(device, qubits, gates, rng, *, spread=1.0):
    """Alternating layers with so many two-qubit gates. A small `spread` keeps the output peaked."""
    pairs = [pair for pair in device.couplers if set(pair) <= set(qubits)]
    moments = []
    while gates:
        moments.append(
            cirq.Moment(
                cirq.PhasedXZGate(
                    x_exponent=rng.integers(2) + spread * rng.uniform(-0.5, 0.5),
                    z_exponent=rng.uniform(-1, 1),
                    axis_phase_exponent=rng.uniform(-1, 1),
                ).on(qubit)
                for qubit in qubits
                if rng.random() < 0.8
            )
        )
        layer = cirq.Moment()
        for index in rng.permutation(len(pairs)):
            if gates and not layer.operates_on(pairs[index]):
                layer += device.two_qubit_gate.on(*pairs[index][:: rng.choice([1, -1])])
                gates -= 1
        moments.append(layer)
    return moments


def random_circuit(device, size, gates, seed, *, spread=1.0):
    qubits = patch(device, size)
    layers = random_layers(device, qubits, gates, np.random.default_rng(seed), spread=spread)
    return cirq.Circuit(*layers, cirq.Moment(cirq.measure(*qubits, key="data")))


def exact_distribution(circuit, properties):
    """The chance of each outcome, read as one big-endian number with the keys in sorted order."""
    qubits = sorted(circuit.all_qubits())
    if properties is not None:
        circuit = circuit.with_noise(cirq_google.NoiseModelFromGoogleNoiseProperties(properties))
    size = len(qubits)
    start = np.zeros((2,) * 2 * size, complex)
    start[(0,) * 2 * size] = 1

    def act(rho, kraus, targets):
        rows = [qubits.index(qubit) for qubit in targets]
        total = 0
        for matrix in kraus:
            tensor = np.reshape(matrix, (2,) * 2 * len(rows)).astype(complex)
            half = cirq.targeted_left_multiply(tensor, rho, rows)
            total = total + cirq.targeted_left_multiply(
                tensor.conj(), half, [size + row for row in rows]
            )
        return total

    labels, branches = [], {(): start}
    for operation in circuit.all_operations():
        if not cirq.is_measurement(operation):
            kraus = cirq.kraus(operation)
            branches = {bits: act(rho, kraus, operation.qubits) for bits, rho in branches.items()}
            continue
        for place, qubit in enumerate(operation.qubits):
            labels.append((operation.gate.key, place))
            inverted = operation.gate.full_invert_mask()[place]
            branches = {
                (*bits, bit ^ inverted): act(rho, [np.diag([1 - bit, bit])], [qubit])
                for bits, rho in branches.items()
                for bit in (0, 1)
            }
    order = sorted(range(len(labels)), key=labels.__getitem__)
    chances = np.zeros(2 ** len(labels))
    for bits, rho in branches.items():
        outcome = cirq.big_endian_bits_to_int(bits[index] for index in order)
        chances[outcome] = np.trace(rho.reshape(2**size, -1)).real
    return chances


def outcomes(shots):
    bits = np.hstack([shots[key] for key in sorted(shots)]).astype(int)
    return bits @ (1 << np.arange(bits.shape[1])[::-1])


def p_value(shots, chances):
    """Pearson's test, with the outcomes that are expected under 10 times pooled."""
    seen = np.bincount(outcomes(shots), minlength=len(chances))
    expected = chances / chances.sum() * seen.sum()
    rare = expected < 10
    seen = np.append(seen[~rare], seen[rare].sum())
    expected = np.append(expected[~rare], expected[rare].sum() + 1e-9)
    return stats.chi2.sf(((seen - expected) ** 2 / expected).sum(), len(seen) - 1 - (not any(rare)))


def two_sample_p_value(first, second):
    """Pearson's test that two lists of outcomes share a distribution, with rare ones pooled."""
    _, labels = np.unique(np.concatenate([first, second]), return_inverse=True)
    counts = np.array(
        [np.bincount(part, minlength=labels.max() + 1) for part in np.split(labels, [len(first)])]
    )
    rare = counts.sum(axis=0) * min(len(first), len(second)) < 10 * len(labels)
    table = np.column_stack([counts[:, ~rare], counts[:, rare].sum(axis=1)])
    return stats.chi2_contingency(table[:, table.any(axis=0)]).pvalue


def local_error(circuit, first, second):
    """The most that the chance of an event on a coupler's qubits and their neighbours differs."""
    measured = circuit[-1].operations[0].qubits
    pairs = {frozenset(op.qubits) for op in circuit[:-1].all_operations() if len(op.qubits) == 2}
    distances = []
    for pair in pairs:
        near = set().union(*(other for other in pairs if other & pair))
        columns = [place for place, qubit in enumerate(measured) if qubit in near]
        counts = [
            np.bincount(outcomes({"": shots["data"][:, columns]}), minlength=2 ** len(near))
            for shots in (first, second)
        ]
        distances.append(np.abs(counts[0] - counts[1]).sum() / 2 / len(first["data"]))
    return max(distances)
