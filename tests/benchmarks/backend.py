"""Speed of ring placement and of the skeleton passes: `python -m tests.benchmarks.backend`."""

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.layout.ring.embedding import embed_ring
from cirq_lgt.compiler.native.lowering import lower
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.passes.peephole import simplify
from cirq_lgt.compiler.passes.scheduling import schedule
from cirq_lgt.devices.files import load_device
from tests.benchmarks.measuring import timed
from tests.benchmarks.rows import DEVICE
from tests.compiler.skeletons import free, line, zz

LINKS = 48


def step():
    """The gates of a matter-free Z4 ring, whose link l has its bits at l and LINKS + l."""
    gates = []
    for link in (*range(0, LINKS, 2), *range(1, LINKS, 2)):
        controls = (link - 1) % LINKS, (link + 1) % LINKS, LINKS + link
        for bit, letter in ((0, "Z"), (1, "Z"), (0, "Z"), (2, "X")) * 2:
            gates += free(link, "X"), SkeletonGate((controls[bit], link), letter + "Z")
    for link in range(LINKS):
        gates += *zz(link, (link + 1) % LINKS), *zz(link, LINKS + link), free(LINKS + link, "Z")
    return gates


def main():
    device = load_device(DEVICE)
    for size, tail in ((12, 1), (26, 1), (LINKS, 1), (28, 2), (60, 0), (98, 0)):
        found, watch = timed(embed_ring, device, [tail] * size, closed=True)
        print(f"Ring of {size} with tails of {tail}: {len(found)} placements in {watch.cpu:.2f} s")
    for steps in (20, 200):
        gates = step() * steps
        simple, simplifying = timed(simplify, gates)
        ordered, scheduling = timed(schedule, simple, gate="cz")
        _, lowering = timed(lower, ordered, line(2 * LINKS), gate="cz")
        print(
            f"{steps} steps, {cost(gates, 'cz')[0]:,} CZs: simplify {simplifying.cpu:.2f} s, "
            f"schedule {scheduling.cpu:.2f} s, lower {lowering.cpu:.2f} s"
        )


if __name__ == "__main__":
    main()
