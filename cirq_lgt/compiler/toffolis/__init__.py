"""A Cirq transformer that makes Toffolis and multi-controlled gates from a grid's couplers."""

from cirq_lgt.compiler.toffolis.transformer import decompose_on_grid

__all__ = ["decompose_on_grid"]
