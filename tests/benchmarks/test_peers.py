import json

import cirq
import pytest

from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.model import Model
from tests.benchmarks import peers, peers_compilers, peers_runs
from tests.benchmarks.peers import Comparison, Figures
from tests.benchmarks.peers_check import WrongCircuitError, check_step, encoded, run
from tests.benchmarks.peers_circuits import FORMS, ToffoliForm
from tests.benchmarks.peers_ends import evolution, from_vacuum_to_readout
from tests.benchmarks.peers_runs import Cache, Outcome, cost, run_peer
from tests.benchmarks.rows import Row
from tests.theory.stepping import trotter_evolve

DT = 0.25
TRIANGLE = [("x", (0, 1), 0.0), ("h", (1,), 0.0), ("x", (1, 2), 0.0), ("x", (2, 0), 0.0)]
PROBLEM = {"gates": TRIANGLE, "width": 3, "couplers": [[0, 1], [1, 2], [2, 3]]}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("model", "name"),
    [
        *((Model(shape=6, group=4), name) for name in ENCODINGS),
        (Model(shape=4, group=8), "gauge-fixed"),
        (Model(shape=(2, 2), group=4, boundary="open", plaquette=-0.4), "full"),
        (Model(shape=(2, 2), group=2, plaquette=-0.4), "full"),
    ],
)
def test_every_form_is_the_trotter_step(form, model, name):
    encoding = Encoding(model, name)
    blocks = form(encoding, DT).step()
    check_step(blocks, encoding, DT)
    with pytest.raises(WrongCircuitError, match="off by"):
        check_step(blocks, encoding, DT + 1e-6)


def test_the_check_notices_any_missing_gate_and_a_wrong_order():
    encoding = Encoding(Model(shape=4, group=4), "gauge-fixed")
    first, *rest = blocks = ToffoliForm(encoding, DT).step()
    for index in range(len(first.gates)):
        broken = first._replace(gates=first.gates[:index] + first.gates[index + 1 :])
        with pytest.raises(WrongCircuitError, match="off by"):
            check_step([broken, *rest], encoding, DT)
    for wrong in (blocks[::-1], rest):
        with pytest.raises(WrongCircuitError, match="each term once"):
            check_step(wrong, encoding, DT)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("model", "name", "order"),
    [
        (Model(shape=4, group=4), "gauge-fixed", 1),
        (Model(shape=4, group=4, boundary="open"), "matter-free", 2),
        (Model(shape=(2, 2), group=2, boundary="open", plaquette=-0.4), "full", 1),
    ],
)
def test_the_shortened_ends_change_no_outcome(form, model, name, order):
    encoding, basis = Encoding(model, name), PhysicalBasis(model)
    blocks = evolution(form, encoding, dt=DT, steps=2, order=order)
    gates = from_vacuum_to_readout(blocks, encoding)
    assert len(gates) < sum(len(block.gates) for block in blocks)
    state = run(gates, 0)
    outcomes = encoded(encoding, zip(basis.occupations, basis.fluxes, strict=True))
    wanted = trotter_evolve(basis, basis.state(model.vacuum()), dt=DT, steps=2, order=order)
    assert [abs(state.get(bits, 0)) for bits in outcomes] == pytest.approx(abs(wanted), abs=1e-9)


def test_all_peers_read_the_same_circuit():
    operators = pytest.importorskip("qiskit.quantum_info")
    pytest.importorskip("pytket")
    gates = [*TRIANGLE, ("rz", (2,), 0.3), ("x", (3,), 0.0), ("x", (3, 1, 0), 0.0)]
    gates += [("h", (2,), 0.0), ("x", (0, 3, 2, 1), 0.0)]
    expected = cirq.unitary(peers_compilers.cirq_circuit(gates, 4))
    for unitary in (
        operators.Operator(peers_compilers.qiskit_circuit(gates, 4).reverse_bits()).data,
        peers_compilers.tket_circuit(gates, 4).get_unitary(),
    ):
        assert cirq.allclose_up_to_global_phase(unitary, expected)


def test_gates_are_counted_in_parallel_and_only_on_couplers():
    assert cost([[0, 1], [3, 2], [1, 2]], PROBLEM["couplers"]) == [3, 2]
    with pytest.raises(WrongCircuitError, match="no coupler"):
        cost([[0, 2]], PROBLEM["couplers"])


def test_a_peer_routes_in_its_own_process_and_is_stopped_at_the_limit():
    pytest.importorskip("pytket")
    [(czs, _)], stopped_after = run_peer("tket", PROBLEM, seconds=60)
    assert czs >= 3
    assert stopped_after is None
    assert run_peer("Cirq", PROBLEM | {"gates": TRIANGLE * 5000}, seconds=1) == ([], 1)


def test_the_cache_repeats_only_new_problems_and_stopped_runs_with_more_time(tmp_path, monkeypatch):
    limits = []

    def stand_in(peer, problem, *, seconds):
        limits.append(seconds)
        return Outcome([[7, 5]], None) if seconds > 10 else Outcome([], seconds)

    monkeypatch.setattr(peers_runs, "run_peer", stand_in)
    path = tmp_path / "peers.json"
    for seconds in (10, 10, 5, 20, 40):
        outcome = Cache(path).outcome("Cirq", PROBLEM, seconds=seconds)
    assert outcome == ([[7, 5]], None)
    Cache(path).outcome("Cirq", PROBLEM | {"width": 4}, seconds=30)
    assert limits == [10, 20, 30]
    assert len(json.loads(path.read_text())) == 2


def test_the_table_takes_the_best_peer_in_each_column_and_geometric_means():
    rivals = [Figures(40, 10, "Qiskit"), Figures(50, 8, "tket")]
    lines = peers.table(
        [
            Comparison(Row(2, (8,), "full"), Figures(10, 4), 0.5, rivals),
            Comparison(Row(4, (2, 2), "code"), Figures(25, 4), 1.25, []),
        ]
    ).splitlines()
    assert lines[2:] == [
        "| Z2, 8 | full | 10 | 40 (Qiskit) | 4 | 8 (tket) | 0.5 |",
        "| Z4, 2×2 | code | 25 | – | 4 | – | 1.2 |",
        "| Ours ÷ peer | geometric mean |  | **0.25×** |  | **0.50×** |  |",
    ]
