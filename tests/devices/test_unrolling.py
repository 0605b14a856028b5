import cirq
import pytest
import sympy

from cirq_lgt import InputError, load_device

A, B, C = cirq.GridQubit.rect(1, 3, top=1)
DEVICE = load_device("example_16")


def loop(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), **options)


def test_subcircuits_cost_what_their_gates_do():
    a, b = cirq.LineQubit.range(2)
    inner = loop(cirq.CZ(a, b), repetitions=3)
    outer = loop(cirq.X(a), inner, repetitions=2, qubit_map={a: A, b: B}).with_tags("step")
    nested = cirq.Circuit(cirq.Moment(outer, loop(cirq.X(C), cirq.X(C))), cirq.measure(A, B, C))
    x, cz = cirq.Moment(cirq.X(A)), cirq.Moment(cirq.CZ(A, B))
    flat = cirq.Circuit(x + cirq.X(C), cz + cirq.X(C), cz, cz, x, cz, cz, cz, cirq.measure(A, B, C))
    assert DEVICE.duration_ns(nested) == 2 * (30 + 3 * 50) + 800
    assert DEVICE.predicted_fidelity(nested) == pytest.approx(DEVICE.predicted_fidelity(flat))


def test_a_conditional_subcircuit_counts_as_run_and_a_global_phase_as_nothing():
    flips = loop(cirq.X(A), repetitions=4).with_classical_controls("m")
    circuit = cirq.Circuit(cirq.measure(A, key="m"), flips)
    circuit.append(cirq.Moment(cirq.global_phase_operation(1j)))
    assert DEVICE.duration_ns(circuit) == 800 + 4 * 30
    assert DEVICE.predicted_fidelity(circuit) == pytest.approx((1 - 0.0125) * (1 - 0.001) ** 4)


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (loop(cirq.CCX(A, B, C)), "decompose_on_grid"),
        (loop(cirq.X(A), repetitions=10**9), "1,000,000,000 operations"),
        (loop(cirq.X(A), repetitions=sympy.Symbol("n")), "fixed number"),
        (cirq.wait(A, nanos=sympy.Symbol("t")), "no set length"),
        (
            loop(
                cirq.measure(A, key="m"), repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m"))
            ),
            "repeat_until",
        ),
    ],
    ids=range(5),
)
def test_what_has_no_known_cost_is_refused(operation, message):
    for cost in DEVICE.duration_ns, DEVICE.predicted_fidelity:
        with pytest.raises(InputError, match=message):
            cost(cirq.Circuit(operation))
