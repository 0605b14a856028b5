import json
import math
from dataclasses import replace

import cirq
import cirq_google
import pytest
from cirq_google import engine

from cirq_lgt import Device, load_device

A, B = cirq.GridQubit(4, 2), cirq.GridQubit(4, 3)
BAD = [math.nan, -0.01, math.inf, -math.inf]
XEB = "two_qubit_parallel_sqrt_iswap_gate_xeb_"


@pytest.fixture(scope="module")
def rainbow():
    grid = engine.create_device_from_processor_id("rainbow")
    stock = engine.load_median_device_calibration("rainbow")

    def with_entries(metric=None, entries=()):
        metrics = {name: dict(values) for name, values in stock.items()}
        if metric:
            metrics.setdefault(metric, {}).update(entries)
        return Device.from_cirq(grid, cirq_google.Calibration(metrics=metrics), gate="sqrt_iswap")

    return with_entries


def assert_only_dead(part, device, whole, caplog):
    if part == A:
        assert device == replace(whole.without([A]), name=device.name)
    else:
        assert (device.qubits, set(whole.couplers) - set(device.couplers)) == (whole.qubits, {part})
    assert "count as dead" in caplog.text
    assert str(A) in caplog.text
    caplog.clear()


@pytest.mark.parametrize(
    ("metric", "part", "values"),
    [
        ("single_qubit_idle_t1_micros", A, [*BAD, 0]),
        ("single_qubit_rb_incoherent_error_per_gate", A, [*BAD, 0]),
        ("single_qubit_rb_pauli_error_per_gate", A, [*BAD, 0, 1]),
        ("single_qubit_p00_error", A, BAD),
        ("single_qubit_p11_error", A, [*BAD, 1.5]),
        (XEB + "pauli_error_per_cycle", (A, B), [*BAD, 0]),
        (XEB + "entangler_theta_error_per_cycle", (A, B), [math.nan, math.inf]),
    ],
)
def test_a_failed_measurement_kills_its_part(rainbow, metric, part, values, caplog):
    whole = rainbow()
    assert not caplog.text
    for value in values:
        device = rainbow(metric, {(A,) if part == A else part: [value]})
        assert_only_dead(part, device, whole, caplog)


def test_the_documented_names_are_screened_too(rainbow, caplog):
    whole = rainbow()
    for metric in "sq_rb_pauli_error", "one_error":
        entries = {(qubit,): [0.001] for qubit in whole.qubits} | {(A,): [math.nan]}
        assert rainbow(metric, entries).qubits == whole.without([A]).qubits
        assert f"{metric} = nan" in caplog.text


def test_zero_is_kept_where_it_can_be_meant(rainbow, caplog):
    whole = rainbow()
    assert A in rainbow("single_qubit_p00_error", {(A,): [0]}).qubits
    ideal = rainbow("single_qubit_rb_pauli_error_per_gate", {(q,): [0] for q in whole.qubits})
    assert (ideal.qubits, ideal.qubit_error(A)) == (whole.qubits, 0)
    assert not caplog.text


@pytest.mark.parametrize(
    ("key", "in_toml", "part", "values"),
    [
        ("t1_ns", "t1_us", A, [*BAD, 0]),
        ("tphi_ns", "t2_us", A, [*BAD, 0]),
        ("readout_error_1", "readout_error_1", A, BAD),
        ("gate_error", "two_qubit_error", (A, B), BAD),
        ("phi", "phi_error", (A, B), [math.nan, math.inf]),
    ],
)
def test_files_and_the_constructor_kill_it_too(key, in_toml, part, values, tmp_path, caplog):
    whole = load_device("grid:5x4")
    kind, label, place = ("qubit", "at", [4, 2])
    if part != A:
        kind, label, place = ("coupler", "between", [[4, 2], [4, 3]])
    for value in [*values, None]:
        snapshot = json.loads(whole.to_json())
        next(record for record in snapshot[f"{kind}s"] if record[label] == place)[key] = value
        assert_only_dead(part, Device.from_json(json.dumps(snapshot)), whole, caplog)
    for value in values:
        file = tmp_path / "chip.toml"
        file.write_text(f'base = "grid:5x4"\n[[{kind}]]\n{label} = {place}\n{in_toml} = {value}')
        assert_only_dead(part, load_device(file), whole, caplog)
        if value == math.inf and key.endswith("_ns"):
            continue  # That is how a perfect qubit is written in Python.
        parts = dict(getattr(whole, f"{kind}_calibrations"))
        parts[part] = replace(parts[part], **{key: value})
        assert_only_dead(part, replace(whole, **{f"{kind}_calibrations": parts}), whole, caplog)
