"""processor.json: the live processor that a job was compiled for, if there was one."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from cirq_lgt.jobs.folder.files import read_json, reading, write_json
from cirq_lgt.jobs.folder.job import DEVICE, Job, file_hash
from cirq_lgt.jobs.folder.ledger import Address

ORIGIN = "processor.json"


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where the job's device was read, and what had to be assumed of it."""

    address: Address
    assumptions: tuple[str, ...] = ()


def write_origin(job: Job, origin: Origin) -> None:
    write_json(job.path / ORIGIN, asdict(origin) | {"device_sha256": file_hash(job, DEVICE)})


def read_origin(job: Job) -> Origin:
    """It is blank unless it is about the job's present device."""
    path = job.path / ORIGIN
    if path.exists():
        with reading(path):
            record = read_json(path)
            if record["device_sha256"] == file_hash(job, DEVICE):
                assumptions = tuple(map(str, record["assumptions"]))
                return Origin(address=Address(**record["address"]), assumptions=assumptions)
    return Origin(address=Address())
