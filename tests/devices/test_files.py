import codecs
import math
import re
from pathlib import Path

import cirq
import pytest

from cirq_lgt.devices import names
from cirq_lgt.devices.files import load_device
from cirq_lgt.devices.names import device_names
from cirq_lgt.errors import InputError, TooLargeError

ROOT = Path(__file__).parents[2]
EXAMPLE = (ROOT / "devices" / "example_16.toml").read_text(encoding="utf-8")
q = cirq.GridQubit


def t1_ns(device, qubit):
    return device.qubit_calibrations[qubit].t1_ns


@pytest.fixture
def load(tmp_path):
    def load(content, gate="auto"):
        path = tmp_path / "chip.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_device(path, gate)

    return load


@pytest.mark.parametrize(
    ("name", "qubits", "couplers"),
    [
        ("willow_pink", 105, 182),
        ("weber", 53, 86),
        ("rainbow", 23, 32),
        ("grid:3x4", 12, 17),
        ("grid:1x1", 1, 0),
        ("willow_median", 105, 182),
        ("square_400", 400, 760),
        ("example_16", 15, 21),
    ],
)
def test_named_devices_have_their_known_sizes(name, qubits, couplers):
    device = load_device(name)
    assert (device.name, len(device.qubits), len(device.couplers)) == (name, qubits, couplers)


def test_every_file_in_devices_is_found_by_its_name():
    stems = {path.stem for path in (ROOT / "devices").glob("*.toml")}
    assert {load_device(name).name for name in device_names()} == {
        *stems,
        *("willow_pink", "weber", "rainbow"),
    }


def test_the_copy_inside_the_package_comes_first(monkeypatch, tmp_path):
    (tmp_path / "packed.toml").write_text('base = "grid:2x2"')
    monkeypatch.setattr(names, "_SHIPPED", (tmp_path, ROOT / "devices"))
    assert device_names()[3:] == ("packed",)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        (" Willow-Pink ", "willow_pink"),
        ("GRID: 3 × 4", "grid:3x4"),
        ("grid 3x4", "grid:3x4"),
        ("Example 16", "example_16"),
    ],
)
def test_names_are_read_as_people_type_them(typed, name):
    assert load_device(typed) == load_device(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("willow_pnk", 'Did you mean "willow_pink"'),
        ("falcon", "Use one of: willow_pink, weber, rainbow"),
        ("grid:8", "needs rows and columns"),
        ("grid:0x4", "needs rows and columns"),
        ("grid:-3x4", "needs rows and columns"),
        ("grid:1 0x4", "needs rows and columns"),
        ("grid:99999x99999", "10000 or fewer"),
        ("absent.toml", "absent.toml: The file cannot be read"),
        ("absent.json", "absent.json: The file cannot be read"),
        (3, "Expected text, a path or a Device"),
    ],
)
def test_a_bad_name_gets_the_way_out(name, message):
    with pytest.raises(InputError, match=message):
        load_device(name)


def test_a_gate_must_have_a_calibration():
    assert load_device("weber", "sqrt-iSWAP").two_qubit_gate == cirq.SQRT_ISWAP
    assert load_device("grid:2x2", "syc").gate == "syc"
    for name, gate in ("weber", "cz"), ("willow_median", "syc"), ("example_16", "syc"):
        with pytest.raises(InputError, match=f'not calibrated for the gate "{gate}"'):
            load_device(name, gate)


def test_the_example_means_what_it_says():
    device = load_device("example_16")
    assert q(3, 3) not in device.qubits
    assert (q(0, 0), q(0, 1)) not in device.couplers
    assert (t1_ns(device, q(2, 0)), t1_ns(device, q(2, 1))) == (25_000, 50_000)
    assert device.qubit_calibrations[q(2, 1)].tphi_ns == pytest.approx(1 / (1 / 40e3 - 1 / 100e3))
    assert device.readout_error(q(2, 0)) == pytest.approx((0.005 + 0.05) / 2)
    assert device.coupler_error(q(1, 3), q(1, 2)) == 0.015
    assert device.coupler_calibrations[q(1, 2), q(1, 3)].phi == 0.05
    assert device.coupler_error(q(1, 1), q(1, 2)) == 0.006
    layers = cirq.Circuit(cirq.X(q(1, 1)), cirq.CZ(q(1, 1), q(1, 2)), cirq.measure(q(1, 1)))
    assert device.duration_ns(layers) == 30 + 50 + 800


def test_the_shipped_variants_of_willow_are_what_their_comments_say():
    pink, tenth, defects = map(load_device, ["willow_pink", "willow_tenth", "willow_defects"])
    for pair in pink.couplers:
        assert tenth.coupler_error(*pair) == pytest.approx(pink.coupler_error(*pair) / 10)
        assert t1_ns(tenth, pair[0]) == pytest.approx(t1_ns(pink, pair[0]) * 10)
        angles = [device.coupler_calibrations[pair].phi for device in (tenth, pink)]
        assert angles[0] ** 2 == pytest.approx(angles[1] ** 2 / 10)
    shortest_lived = sorted(pink.qubits, key=lambda qubit: t1_ns(pink, qubit))[:2]
    worst = shortest_lived + sorted(pink.qubits, key=pink.qubit_error)[-2:]
    good = [pair for pair in pink.without(worst).couplers if pink.coupler_error(*pair) < 0.01]
    assert list(defects.couplers) == good


def test_what_is_left_out_is_perfect(load):
    device = load("qubits = [[0, 0], [0, 1], [1, 1], [1, 0]]\ncouplers = [[[0, 1], [0, 0]]]")
    assert (device.name, device.gate, device.couplers) == ("chip", "cz", ((q(0, 0), q(0, 1)),))
    assert t1_ns(device, q(0, 0)) == math.inf
    assert device.coupler_error(q(0, 0), q(0, 1)) == 0


def test_a_base_is_found_beside_the_file_and_may_be_a_snapshot(load, tmp_path):
    weber = load_device("weber", "sqrt_iswap")
    (tmp_path / "today.json").write_text(weber.to_json())
    assert load_device(str(tmp_path / "today.json")) == weber
    device = load('base = "today.json"\nqubits = ["4_5", "q(4, 6)"]\nreset = true')
    assert device.couplers == ((q(4, 5), q(4, 6)),)
    assert device.coupler_error(q(4, 5), q(4, 6)) == weber.coupler_error(q(4, 5), q(4, 6))
    assert device.can_reset
    assert not weber.can_reset


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + EXAMPLE.encode(),
        EXAMPLE.encode("utf-16"),
        f"# Mesuré à 20 mK\n{EXAMPLE}".encode("cp1252"),
        EXAMPLE.replace("\n", "\r\n"),
        EXAMPLE.replace('"cz"', "CZ").replace("dead_qubits", "Dead-Qubits"),
        EXAMPLE.replace("[noise]", "[Noise]").replace("t1_us", "T1_us"),
        EXAMPLE.replace("= 0.006", '= "0.006"').replace("[[3, 3]]", "[[3.0, 3.0]]"),
        EXAMPLE.replace("= 0.006", "= 0.6%").replace("= 0.001", '= "1e−3"'),
        EXAMPLE.replace("format = 1", ""),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "words", "case", "numbers", "percent", "no-format"],
)
def test_files_as_people_write_them_give_the_same_device(load, content):
    assert load(content) == load_device("example_16")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovel = 1", "format = 2 is newer"),
        ("= 0.006", "= 0,006", 'two_qubit_error = "0,006" has a comma'),
        ("= 0.006", "= nan", "two_qubit_error = NaN is not finite"),
        ("= 0.006", "= 0.994", "two_qubit_error = 0.994 is too large"),
        ("t1_us = 50", "t1_us = -50", "t1_us = -50.0 is too small"),
        ("t1_us = 50", "t1_ns = 50", 'Did you mean "t1_us"'),
        ("t1_us = 25", "t1_us = 5", "qubit [2, 0], t2_us = 40 is more than twice t1_us = 5"),
        ('"cz"', '"cnot"', 'gate = "cnot" is not known'),
        ("[[3, 3]]", "[[3, 4]]", "In dead_qubits, [3, 4] is not one of the device's qubits"),
        ("[[1, 2], [1, 3]]\n", "[[1, 2], [2, 3]]\n", "[[1, 2], [2, 3]] is not a coupler"),
        ("[3, 2], [3, 3]", "[3, 2], [3, 2]", "In qubits, [3, 2] appears twice"),
        ("at = [2, 0]", "", 'The key "at" is missing'),
        ("format = 1", "noise_scale = 100", "past the limit of 0.5"),
        ("format = 1", 'base = "chip.toml"', "leads round in a circle"),
        (EXAMPLE, "", "The file gives no qubits"),
        (EXAMPLE, "qubits = []", "No working qubit is left"),
    ],
    ids=lambda value: value[:16],
)
def test_a_wrong_file_gets_one_message_with_its_name(load, old, new, message):
    assert old in EXAMPLE
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load(EXAMPLE.replace(old, new))
    assert str(caught.value).count("chip.toml:") == 1


def test_a_huge_device_is_refused(load):
    with pytest.raises(TooLargeError, match="10001 qubits"):
        load(f"qubits = {[[0, column] for column in range(10_001)]}")


def test_the_files_in_the_manual_load(load):
    manual = (ROOT / "docs" / "devices.md").read_text(encoding="utf-8")
    files = [text for text in re.findall(r"```toml\n(.*?)```", manual, re.S) if "format" in text]
    assert files
    for text in files:
        assert load(text).qubits
