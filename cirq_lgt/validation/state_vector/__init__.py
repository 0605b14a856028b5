"""Validation by running the native circuit in qsim."""
