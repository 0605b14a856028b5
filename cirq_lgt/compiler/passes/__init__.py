"""Exact rewrites of a skeleton, for fewer two-qubit gates and less depth."""
