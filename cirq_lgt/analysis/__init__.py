"""From shots to observables, plots and the report."""

import lazy_loader

from cirq_lgt.analysis.results import Results
from cirq_lgt.analysis.tables import analyze

# The plots are imported at their first use, since an analysis alone does not need them.
__getattr__, _, _ = lazy_loader.attach(__name__, submodules=["plots"])
__all__ = ["Results", "analyze"]
