"""From Pauli rotations to skeleton gates on the couplers of a graph."""
