"""Sampling native circuits with qsim or a tensor network, with or without a device's noise."""
