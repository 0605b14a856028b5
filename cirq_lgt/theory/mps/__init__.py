"""Matrix-product states, for lattices that are past the reach of a state vector."""
