"""Drives real Snakemake on a small study."""

import re
import shutil
import subprocess
import sys

import yaml
from conftest import ROOT

NAMES = ["a/b $x", "50% {n} 'é'"]
SMALL = {
    "tolerance": 1e-5,
    "custom_clusters": [
        {"name": "my L", "sites": [[0, 0], [1, 0], [0, 1]], "superlattice": [[1, 1], [2, -1]]}
    ],
    "phase_diagram": {"clusters": ["my L"], "fillings": [1], "t_points": 9},
    "spectra": {
        "cluster": "2x2",
        "k_path": [[0, 0], {"label": "$M", "k": [1, 1]}, [0.5, 0]],
        "k_points": 9,
        "omega_points": 31,
        "points": [
            {"name": NAMES[0], "t": 0.03, "mu": 0.4},
            {"name": NAMES[1], "t": 0.06, "mu": 0.35},
        ],
    },
    "series": {"order": 6},
    "figures": {"dpi": 60},
}


class Folder:
    """A working directory, used through --directory, and the checkout whose workflow it runs."""

    def __init__(self, path, checkout=ROOT):
        self.path, self.checkout, self.results = path, checkout, path / "results"

    def configure(self, config):
        (self.path / "config").mkdir(parents=True, exist_ok=True)
        (self.path / "config/config.yaml").write_text(yaml.safe_dump(config))

    def copy_to(self, path):
        shutil.copytree(self.path, path)
        return Folder(path, self.checkout)

    def command(self, *arguments):
        places = ["--snakefile", self.checkout / "Snakefile", "--directory", self.path]
        return [sys.executable, "-m", "snakemake", *arguments, "--cores", "2", *places]

    def run(self, *arguments, succeeds=True):
        return run(self.command(*arguments), succeeds)

    def pending(self, *arguments):
        """The outputs that a run would write, steps by their rule and the others by their name."""
        outputs = re.findall(r"^ +output: (.*?)(?:,|$)", self.run(*arguments, "-n"), re.MULTILINE)
        parts = [output.split("/") for output in outputs]
        return sorted(p[-2] if len(p) > 3 else p[-1] for p in parts)

    def contents(self):
        paths = [*self.results.glob("*.parquet"), *self.path.glob("figures/*")]
        return {path.name: path.read_bytes() for path in paths}


def run(command, succeeds=True, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    output = done.stdout + done.stderr
    assert (done.returncode == 0) == succeeds, output
    assert "Traceback" not in output, output
    return output
