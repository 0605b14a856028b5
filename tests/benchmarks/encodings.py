"""The tables that compare the encodings: `python -m tests.benchmarks.encodings`."""

import math

import cirq_lgt as lgt
from tests.benchmarks.measuring import print_header, print_row

PLANE = {"plaquette": -0.4}
MODELS = {
    "Z2 ring of 12": {"shape": 12, "group": 2},
    "Z4 ring of 6": {"shape": 6},
    "Z4 ring of 12": {"shape": 12},
    "Z4 ring of 24": {"shape": 24},
    "Z4 chain of 12": {"shape": 12, "boundary": "open"},
    "Z8 ring of 6": {"shape": 6, "group": 8},
    "Z8 ring of 12": {"shape": 12, "group": 8},
    "Z2 torus of 2×2": {"shape": [2, 2], "group": 2, **PLANE},
    "Z4 torus of 2×2": {"shape": [2, 2], **PLANE},
    "Z4 open 3×4": {"shape": [3, 4], "boundary": "open", **PLANE},
    "Z2 torus of 4×4": {"shape": [4, 4], "group": 2, **PLANE},
}
ALL_ENCODINGS = "Z4 ring of 12"


def main():
    tables = {name: lgt.compare(lgt.Experiment.from_keys(**keys)) for name, keys in MODELS.items()}
    print_header(
        ALL_ENCODINGS, "Qubits", "CZs", "Depth", "Widest term", "Fidelity", "Flips detected"
    )
    for row in tables[ALL_ENCODINGS].itertuples():
        costs = f"{row.gates_per_step:.0f}", f"{row.depth_per_step:.0f}", row.widest_term
        shares = f"{row.predicted_fidelity:.1%}", f"{row.flips_detected:.0%}"
        print_row(f"`{row.encoding}`", row.qubits, *costs, *shares)
    columns = {
        "qubits": "d",
        "gates_per_step": ".0f",
        "depth_per_step": ".0f",
        "widest_term": "d",
        "flips_detected": ".0%",
    }
    print_header("Gauge-fixed / axial", "Qubits", "CZs", "Depth", "Widest term", "Flips detected")
    for name, table in tables.items():
        pair = table.set_index("encoding").loc[["gauge-fixed", "axial"]]
        print_row(name, *(" / ".join(format(v, f) for v in pair[c]) for c, f in columns.items()))
    print_header("Predicted fidelity", *(f"`{name}`" for name in tables[ALL_ENCODINGS]["encoding"]))
    for name, table in tables.items():
        fidelities = table["predicted_fidelity"]
        print_row(name, *(fidelity_cell(each, fidelities.max()) for each in fidelities))


def fidelity_cell(fidelity, best):
    text = "–" if math.isnan(fidelity) else f"{fidelity:#.3g}"
    return f"**{text}**" if fidelity == best else text


if __name__ == "__main__":
    main()
