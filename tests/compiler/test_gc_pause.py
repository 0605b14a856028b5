import gc

import pytest

from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.passes.peephole import simplify
from cirq_lgt.compiler.passes.scheduling import schedule
from tests.compiler.skeletons import random_skeleton


def test_the_collector_resumes_after_an_error():
    with pytest.raises(ZeroDivisionError), gc_paused():
        _ = 1 / 0
    assert gc.isenabled()


def test_the_passes_leave_no_cycles_to_pile_up_and_respect_an_outer_pause():
    gates = random_skeleton(0, size=8, length=400)
    with gc_paused():
        while gc.collect():
            pass
        schedule(simplify(gates), gate="cz")
        assert not gc.isenabled()
        assert gc.collect() == 0
