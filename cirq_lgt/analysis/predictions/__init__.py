"""What a perfect processor would measure: the exact evolution, and the Trotter product."""

from cirq_lgt.analysis.predictions.curves import Predictions, predict

__all__ = ["Predictions", "predict"]
