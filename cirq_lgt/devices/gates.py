"""The native two-qubit gates, under the names that Google's specifications give them."""

from __future__ import annotations

from collections.abc import Collection

import cirq

from cirq_lgt.errors import InputError

# The specification's names for what a coupler calibrated for each gate can do.
CALIBRATED_GATES = {
    "cz": ("cz", "cz_pow_gate"),
    "sqrt_iswap": ("sqrt_iswap", "sqrt_iswap_inv"),
    "syc": ("syc",),
}
GATE_NAMES = tuple(CALIBRATED_GATES)
NOT_ENTANGLING = (cirq.MeasurementGate, cirq.WaitGate, cirq.IdentityGate)


def native_gate(name: str) -> cirq.Gate:
    if name == "syc":
        import cirq_google

        return cirq_google.SYC
    return {"cz": cirq.CZ, "sqrt_iswap": cirq.SQRT_ISWAP}[name]


def require_calibrated(device_name: str, gate: str, calibrated: Collection[str]) -> None:
    if gate not in ("auto", *calibrated):
        raise InputError(
            f'{device_name} is not calibrated for the gate "{gate}". '
            f"Use {', '.join(calibrated)} or auto."
        )


def standard_gateset(name: str, *, can_reset: bool) -> tuple[str, ...]:
    """What a device with that two-qubit gate accepts, if it has no specification of its own."""
    gates = {name, "meas", "phased_xz", "physical_zpow", "virtual_zpow", "wait"}
    if name == "sqrt_iswap":
        gates.add("sqrt_iswap_inv")
    if can_reset:
        gates.add("reset")
    return tuple(sorted(gates))


def two_qubit_layers(circuit: cirq.AbstractCircuit) -> list[int]:
    """The number of two-qubit gates in each moment that has any."""
    counts = (
        sum(len(op.qubits) == 2 and not isinstance(op.gate, NOT_ENTANGLING) for op in moment)
        for moment in circuit
    )
    return [count for count in counts if count]
