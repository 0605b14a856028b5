"""Pictures of models, jobs and results.

Each function draws on the Matplotlib axes `ax`, or on a new figure, and returns the axes.
"""

from cirq_lgt.analysis.plots.chip import layout
from cirq_lgt.analysis.plots.curves import observable
from cirq_lgt.analysis.plots.fields import lattice
from cirq_lgt.analysis.plots.maps import firing_rates, space_time
from cirq_lgt.analysis.plots.profiles import profile

__all__ = ["firing_rates", "lattice", "layout", "observable", "profile", "space_time"]
