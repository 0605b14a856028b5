"""Approximate shots of wide circuits, from a tensor network shaped like the couplers in use."""
