"""The exponential of each operator, as Pauli rotations."""
