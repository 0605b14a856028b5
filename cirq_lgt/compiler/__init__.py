"""Synthesis of Trotter circuits on a grid of qubits, down to native gates."""
