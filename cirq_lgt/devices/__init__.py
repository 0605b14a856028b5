"""Processors: their qubits, couplers, native gate and calibration."""
