import subprocess
import sys

SCRIPT = """
import sys
from cirq_lgt.cli import execute

for command in ("run", "compare", "compile --out job", "sweep --out sweep"):
    for file in ("key", "name", "chip", "absent"):
        assert execute([*command.split(), f"{file}.toml"]) == 2
assert execute(["spectrum", "key.toml"]) == 2
print(*{"cirq", "pandas", "scipy", "matplotlib"} & set(sys.modules), end="")
"""


def test_a_typo_is_reported_before_the_slow_imports(tmp_path):
    files = {
        "key": "[model]\nshap = 4",
        "name": '[target]\ndevice = "wilow_pink"',
        "chip": '[target]\ndevice = "mine.toml"',
        "mine": "qbits = []",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.toml").write_text(text)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout == ""
    for meant in "shape", "willow_pink", "qubits":
        assert done.stderr.count(f'Did you mean "{meant}"') >= 4
