"""Runs one peer on one circuit, in a process of its own: JSON in, JSON out.

Each compiler yields its attempts, as the pairs of device qubits that its CZs act on, in order.
Imports are local, so that a peer's time limit is not spent on loading the others.
"""

import json
import math
import resource
import sys

QISKIT_SEEDS = 5


def cirq_circuit(gates, width):
    import cirq

    qubits = cirq.LineQubit.range(width)

    def operation(name, wires, angle):
        *controls, target = (qubits[wire] for wire in wires)
        gate = {"x": cirq.X, "h": cirq.H, "rz": cirq.rz(angle)}[name]
        return gate(target).controlled_by(*controls)

    return cirq.Circuit(operation(*gate) for gate in gates)


def compile_with_cirq(gates, width, couplers):
    import cirq
    import networkx as nx

    def optimised(circuit):
        return cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())

    router = cirq.RouteCQC(nx.Graph([tuple(map(cirq.LineQubit, pair)) for pair in couplers]))
    routed = optimised(router(optimised(cirq_circuit(gates, width))))
    yield [[q.x for q in op.qubits] for op in routed.all_operations() if len(op.qubits) > 1]


def qiskit_circuit(gates, width):
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(width)
    for name, (*controls, target), angle in gates:
        if name == "rz":
            circuit.rz(angle, target)
        elif name == "h":
            circuit.h(target)
        elif controls:
            circuit.mcx(controls, target)
        else:
            circuit.x(target)
    return circuit


def compile_with_qiskit(gates, width, couplers):
    from qiskit import transpile
    from qiskit.transpiler.passes import RemoveBarriers

    circuit = qiskit_circuit(gates, width)
    circuit.measure_all()
    circuit = RemoveBarriers()(circuit)
    for seed in range(QISKIT_SEEDS):
        routed = transpile(
            circuit,
            basis_gates=["cz", "rz", "sx", "x"],
            coupling_map=[*couplers, *(pair[::-1] for pair in couplers)],
            optimization_level=3,
            seed_transpiler=seed,
        )
        yield [[routed.find_bit(q).index for q in op.qubits] for op in routed if len(op.qubits) > 1]


def tket_circuit(gates, width):
    from pytket import Circuit, OpType

    circuit = Circuit(width)
    for name, wires, angle in gates:
        if name == "rz":
            circuit.Rz(angle / math.pi, *wires)
        elif name == "h":
            circuit.H(*wires)
        else:
            kind = {1: OpType.X, 2: OpType.CX, 3: OpType.CCX}.get(len(wires), OpType.CnX)
            circuit.add_gate(kind, list(wires))
    return circuit


def compile_with_tket(gates, width, couplers):
    from pytket import OpType, passes
    from pytket.architecture import Architecture

    circuit = tket_circuit(gates, width)
    architecture = Architecture([tuple(pair) for pair in couplers])
    for stage in (
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(architecture),
        passes.DecomposeSwapsToCXs(architecture),
        passes.KAKDecomposition(allow_swaps=False),
        passes.CliffordSimp(allow_swaps=False),
        passes.SynthesiseTket(),
        passes.AutoRebase({OpType.CZ, OpType.TK1}),
    ):
        stage.apply(circuit)
    yield [[q.index[0] for q in op.qubits] for op in circuit if len(op.qubits) > 1]


PEERS = {"Cirq": compile_with_cirq, "Qiskit": compile_with_qiskit, "tket": compile_with_tket}
PACKAGES = {"Cirq": "cirq-core", "Qiskit": "qiskit", "tket": "pytket"}


def main():
    peer, seconds = sys.argv[1], int(sys.argv[2])
    # The limit is on CPU time, so that a busy machine does not count against a peer.
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for pairs in PEERS[peer](**json.load(sys.stdin)):
        print(json.dumps(pairs), flush=True)


if __name__ == "__main__":
    main()
