"""A stand-in for Quantum Engine's gRPC client, under cirq-google's real classes.

It is written from cirq-google's source and Google's docs, and shares no code with the package.
"""

import contextlib
import socket
from dataclasses import dataclass, field
from unittest import mock

import cirq
import cirq_google
import google.auth
import numpy as np
import pytest
from cirq_google.api import v2
from cirq_google.cloud import quantum
from cirq_google.engine import engine_client, util
from cirq_google.engine.asyncio_executor import AsyncioExecutor
from google.api_core import exceptions

from cirq_lgt.jobs.engine import calls

State, Failure = quantum.ExecutionStatus.State, quantum.ExecutionStatus.Failure
WILLOW = cirq_google.engine.create_device_from_processor_id("willow_pink")
MEDIANS = cirq_google.engine.load_median_device_calibration("willow_pink")
WHERE = {"project": "physics", "processor": "flaky"}
PROCESSOR = "projects/physics/processors/flaky"
CZ_ERROR = "cz_inferred_gate_error_pauli"
_DOCUMENTED = {
    "zero_error": "single_qubit_p00_error",
    "one_error": "single_qubit_p11_error",
    "sq_rb_pauli_error": "single_qubit_rb_pauli_error_per_gate",
    CZ_ERROR: "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle",
}


class Chip:
    """One configuration at one snapshot: part of Willow, with the documented metrics only."""

    def __init__(self, qubits):
        qubits = set(qubits)
        names = set(map(v2.qubit_to_proto_id, qubits))
        self.specification = WILLOW.to_proto()
        self.specification.valid_qubits[:] = sorted(names)
        for targets in (target_set.targets for target_set in self.specification.valid_targets):
            kept = [list(target.ids) for target in targets if names.issuperset(target.ids)]
            del targets[:]
            for ids in kept:
                targets.add(ids=ids)
        self.metrics = {
            name: {key: value for key, value in MEDIANS[packaged].items() if qubits >= set(key)}
            for name, packaged in _DOCUMENTED.items()
        }


@dataclass
class Run:
    """An Engine job that the service has accepted. Shots and "data" bits are each circuit's."""

    id: str
    snapshot: str
    config: str
    circuits: list
    shots: list
    bits: list = field(default_factory=list)
    state: State = State.SUCCESS
    failure: Failure | None = None

    def fail(self, code, message):
        self.state = State.FAILURE
        self.failure = Failure(error_code=code, error_message=message)


def _call(method):
    async def serve(self, request):
        return self.serve(method.__name__, lambda: method(self, request))

    return serve


class Service:
    """It runs a job once, when it accepts it. It has no stream, and no current calibration.

    Attributes:
        snapshots: The chip of each snapshot and configuration.
        runs: The snapshot that each run name stands for now. "nightly" is the default.
        jobs: Every job that it has accepted, in order.
        hook: Called with the name of each call and "before" or "after" its effect. It may raise.
        sample: Gives a circuit's shots. Random bits, by which they can be recognised, by default.
    """

    def __init__(self, qubits):
        self.qubits = set(qubits)
        self.snapshots = {("monday", "all"): Chip(self.qubits)}
        self.runs = {"nightly": "monday"}
        self.names_snapshots = True
        self.programs, self.jobs = {}, []
        self.hook = lambda call, moment: None
        rng = np.random.default_rng(0)
        self.sample = lambda circuit, shots: rng.integers(2, size=(shots, len(_read_out(circuit))))

    def processor(self, *, streams=True):
        """As a user would make it."""
        context = cirq_google.engine.engine.EngineContext(enable_streaming=streams)
        return cirq_google.Engine("physics", context=context).get_processor("flaky")

    def recalibrate(self):
        """Moves the default run on to a new snapshot, and gives its chip."""
        chip = self.snapshots["tuesday", "all"] = Chip(self.qubits)
        chip.metrics["zero_error"][min(self.qubits),] = [0.02]
        self.runs["nightly"] = "tuesday"
        return chip

    def fail(self, call, error, *, moment="before", skip=0, times=1):
        """Raises the error at that call, after letting some through."""
        fates = iter([None] * skip + [error] * times)

        def hook(*event):
            if event == (call, moment) and (fate := next(fates, None)):
                raise fate

        self.hook = hook

    def serve(self, call, effect):
        self.hook(call, "before")
        try:
            return effect()
        finally:
            self.hook(call, "after")

    def delivered(self):
        return sorted(bits.astype(np.uint8).tobytes() for job in self.jobs for bits in job.bits)

    @_call
    def get_quantum_processor(self, request):
        if request.name != PROCESSOR:
            raise exceptions.NotFound(request.name)
        return quantum.QuantumProcessor(
            name=PROCESSOR,
            device_spec=util.pack_any(WILLOW.to_proto()),
            default_device_config_key=quantum.DeviceConfigKey(run="nightly", config_alias="all"),
        )

    @_call
    def get_quantum_processor_config(self, request):
        kind, revision, _, config = request.name.split("/")[-4:]
        snapshot = revision if kind == "configSnapshots" else self.runs.get(revision)
        if (chip := self.snapshots.get((snapshot, config))) is None:
            raise exceptions.NotFound(request.name)
        name = f"{PROCESSOR}/configSnapshots/{snapshot}/configs/{config}"
        metrics = cirq_google.Calibration(metrics=chip.metrics).to_proto()
        return quantum.QuantumProcessorConfig(
            name=name if self.names_snapshots else request.name,
            device_specification=util.pack_any(chip.specification),
            characterization=util.pack_any(metrics),
        )

    @_call
    def create_quantum_program(self, request):
        program = request.quantum_program
        if program.name in self.programs:
            raise exceptions.AlreadyExists(program.name)
        self.programs[program.name] = v2.program_pb2.Program.FromString(program.code.value)
        return program

    @_call
    def create_quantum_job(self, request):
        job, serializer = request.quantum_job, cirq_google.CIRCUIT_SERIALIZER
        if any(job.name.endswith(run.id) for run in self.jobs):
            raise exceptions.AlreadyExists(job.name)
        chosen = job.scheduling_config.processor_selector.device_config_selector
        key = (
            chosen.snapshot_id or self.runs[chosen.run_name or "nightly"],
            chosen.config_alias or "all",
        )
        if key not in self.snapshots:
            raise exceptions.InvalidArgument(f"No such device config: {key}")
        program = self.programs[request.parent]
        circuits = [circuit for *_, circuit in serializer.deserialize_multi_program(program)]
        sweeps = v2.run_context_pb2.RunContext.FromString(job.run_context.value).parameter_sweeps
        circuits = circuits or [serializer.deserialize(program)]
        shots = [sweep.repetitions for sweep in sweeps] * (len(circuits) if len(sweeps) == 1 else 1)
        run = Run(job.name.rpartition("/")[2], *key, circuits, shots)
        if sum(shots) > 1_500_000:
            raise exceptions.InvalidArgument("Too many shots outside a reservation.")
        if max(map(_nanoseconds, circuits)) > 40_000:
            run.fail(Failure.Code.INVALID_PROGRAM, "Program too long.")
        else:
            run.bits = [self.sample(*pair) for pair in zip(circuits, shots, strict=True)]
        self.jobs.append(run)
        return job

    @_call
    def get_quantum_job(self, request):
        run = self._find(request.name)
        status = quantum.ExecutionStatus(state=run.state, failure=run.failure)
        return quantum.QuantumJob(name=request.name, execution_status=status)

    @_call
    def get_quantum_result(self, request):
        run, message = self._find(request.parent), v2.result_pb2.Result()
        for circuit, bits in zip(run.circuits, run.bits, strict=False):
            qubits = _read_out(circuit)[: bits.shape[1]]
            key = v2.MeasureInfo("data", qubits, instances=1, invert_mask=[], tags=[])
            result = cirq.ResultDict(measurements={"data": bits})
            v2.results_to_proto([[result]], [key], out=message)
        return quantum.QuantumResult(parent=request.parent, result=util.pack_any(message))

    def _find(self, name):
        for run in self.jobs:
            if name == f"projects/physics/programs/{run.id}/jobs/{run.id}":
                return run
        raise exceptions.NotFound(name)


def _read_out(circuit):
    (readout,) = (op for op in circuit[-1] if cirq.measurement_key_names(op) == {"data"})
    return readout.qubits


def _nanoseconds(circuit):
    def lasts(op):
        if isinstance(op.gate, cirq.WaitGate):
            return op.gate.duration.total_nanos()
        return 600 if cirq.is_measurement(op) else 25 if len(op.qubits) == 1 else 42

    return sum(max(map(lasts, moment), default=0) for moment in circuit)


@contextlib.contextmanager
def serving(qubits):
    """Inside, every Engine talks to one new Service, and credentials and sockets are refused."""

    def refuse(*arguments, **options):
        pytest.fail("The stand-in needs neither credentials nor a socket.")

    # Its event loop wakes itself through a pair of local sockets, made once.
    AsyncioExecutor.instance()
    service = Service(qubits)
    with (
        mock.patch.object(google.auth, "default", refuse),
        mock.patch.object(socket.socket, "__init__", refuse),
        mock.patch.object(engine_client.EngineClient, "grpc_client", service),
        mock.patch.multiple(calls, POLL_SECONDS=0.001, RETRY_SECONDS=0),
    ):
        yield service
