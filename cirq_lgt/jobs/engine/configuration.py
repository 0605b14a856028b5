"""A processor's configuration at one snapshot: what it accepts, and how good its parts are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from cirq_lgt.devices.device import Device
from cirq_lgt.devices.metrics import assumptions, packaged_metrics
from cirq_lgt.devices.screening import screened
from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.folder.files import sha256
from cirq_lgt.jobs.folder.ledger import Address
from cirq_lgt.jobs.folder.origin import Origin


@dataclass(frozen=True)
class EngineConfig:
    """A `cirq.Device` and, if there is one, a `cirq_google.Calibration`."""

    address: Address
    specification: Any
    calibration: Any

    @property
    def calibration_sha256(self) -> str:
        """Tells one calibration from the next, where no snapshot does."""
        if self.address.snapshot_id or not self.calibration:
            return ""
        entries = (f"{m} {item}" for m, found in self.calibration.items() for item in found.items())
        return sha256(str(sorted(entries)).encode())

    @property
    def revision(self) -> str:
        return self.address.snapshot_id or self.calibration_sha256

    @property
    def origin(self) -> Origin:
        assumed = assumptions(self.calibration or {}, name=self.address.processor)
        return Origin(address=self.address, assumptions=tuple(assumed))

    def device(self, gate: str) -> Device:
        """Its calibrated parts."""
        if not self.calibration:
            raise JobError(
                f"{self.address} has no current calibration to place qubits by. Try again later, "
                "or pass device=Device.from_cirq(processor.get_device()) to compile without one."
            )
        name = self.address.processor
        return Device.from_cirq(self.specification, self.calibration, name=name, gate=gate)

    def working_parts(self, gate: str) -> Device:
        """`device`, with no warning of the defaults, which do not decide what works."""
        import cirq_google

        name = self.address.processor
        metrics = packaged_metrics(screened(self.calibration, name), name=name)
        return replace(self, calibration=cirq_google.Calibration(metrics=metrics)).device(gate)


def requested(device_config_name: str, run_name: str, snapshot_id: str) -> Address:
    """The user's choice of configuration, on whichever processor."""
    if bool(run_name) + bool(snapshot_id) != bool(device_config_name):
        raise InputError(
            "Give a device configuration together with either a run name or a snapshot, "
            "or leave all three out for the processor's default."
        )
    return Address(
        device_config_name=device_config_name, run_name=run_name, snapshot_id=snapshot_id
    )
