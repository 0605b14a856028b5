"""Settings that are allowed, but are seldom what was meant."""

from __future__ import annotations

import logging
from collections.abc import Iterator

from cirq_lgt.experiment.experiment import Experiment
from cirq_lgt.theory.model import Model


def warn_of_slips(experiment: Experiment) -> None:
    for slip in _slips(experiment):
        logging.getLogger("cirq_lgt").warning("Warning: %s", slip)


def _slips(experiment: Experiment) -> Iterator[str]:
    model, evolution = experiment.model, experiment.evolution
    if model.electric_term == "quadratic" and model.electric == Model().electric:
        yield (
            f'With electric_term = "quadratic", the default electric = {model.electric} gives zero '
            "flux the highest energy. The Schwinger model has a positive one, g²/2."
        )
    target = experiment.target
    if target.block is not None and target.encoding not in ("block-fixed", "auto"):
        yield f'block has no effect in the {target.encoding} encoding. Use "block-fixed".'
    every, last = evolution.stabilizers_every, max(experiment.measure_at)
    if every is None and evolution.coherent_correction:
        yield "coherent_correction has no effect without rounds. Set stabilizers_every."
    if every is not None and every > last:
        yield (
            f"stabilizers_every = {every} gives no round, as the last measured step is {last}. "
            "Lower it, or take more steps."
        )
