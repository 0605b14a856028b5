import os

# Set before google-auth is imported, and inherited by the processes that tests start.
os.environ["NO_GCE_CHECK"] = "true"
# Tests run side by side, where idle BLAS threads would spin on each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import functools
import shutil

import google.auth
import pytest
from cirq_google.engine import engine_client
from hypothesis import settings

import cirq_lgt
from cirq_lgt.workflow import compiling
from tests.workflow.processors import serving

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def no_real_engine():
    """A real gRPC client, or a search for credentials, would probe a cloud metadata address."""

    def refuse(*args, **kwargs):
        # What this raises is no Exception, so the product's error handling cannot hide it.
        pytest.fail("Tests must not reach the real Engine or look for credentials.")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(google.auth, "default", refuse)
        patch.setattr(engine_client.EngineClient, "grpc_client", property(refuse))
        yield


@pytest.fixture
def service(small_job):
    """A stand-in for Quantum Engine, whose chip is the qubits of the small job."""
    with serving(small_job.layout.qubits.values()) as service:
        yield service


_cached_compiler = functools.cache(compiling.Compiler)


@pytest.fixture
def shared_compilers(monkeypatch):
    """Searches for each layout once, however many tests compile the same model."""

    def compiler(experiment, device):
        return _cached_compiler(experiment.replace(shots=1, seed=1, noise=True), device)

    monkeypatch.setattr(compiling, "Compiler", compiler)


@pytest.fixture(scope="session")
def small_experiment():
    """Three circuits of four qubits, with no mitigation."""
    return cirq_lgt.Experiment.from_keys(
        shape=2, group=2, encoding="full", steps=2, shots=50, mitigate=False
    )


@pytest.fixture(scope="session")
def validated_folder(small_experiment, tmp_path_factory):
    job = cirq_lgt.compile_job(small_experiment, tmp_path_factory.mktemp("validated") / "job")
    assert cirq_lgt.validate(job)
    return job.path


@pytest.fixture
def small_job(validated_folder, tmp_path):
    """The small experiment, compiled and validated, for one test to do with as it likes."""
    return cirq_lgt.Job(shutil.copytree(validated_folder, tmp_path / "job"))
