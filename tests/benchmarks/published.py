"""The six whole experiments in every encoding: proved, and held to their Trotter values in qsim.

Run with `python -m tests.benchmarks.published`. The tests take two encodings of each.
"""

import itertools

from cirq_lgt.encoding.encodings import ENCODINGS
from tests.published.cases import NAMES
from tests.published.test_circuits import check_compiled_values

if __name__ == "__main__":
    for name, encoding in itertools.product(NAMES, ENCODINGS):
        check_compiled_values(name, encoding)
        print(f"{name:16} {encoding:12} agrees", flush=True)
