"""Drives real Snakemake on a small study."""

import copy
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import warm_snakemake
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
FIRST, SECOND = SMALL["spectra"]["points"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
_HOLD = """
onstart:
    import time
    Path("held").touch()
    while Path("held").exists():
        time.sleep(0.05)
"""


def with_spectra(**changes):
    config = copy.deepcopy(SMALL)
    config["spectra"] |= changes
    return config


# Another η, another μ, and no point that the ansatz covers, so fewer outputs.
OTHER = with_spectra(eta=0.2, points=[SECOND | {"mu": 0.34}])


class Folder:
    """A working directory, used through --directory, and the Snakefile that it runs."""

    def __init__(self, path, snakefile=ROOT / "Snakefile"):
        self.path, self.snakefile, self.results = path, snakefile, path / "results"

    def configure(self, config):
        (self.path / "config").mkdir(parents=True, exist_ok=True)
        (self.path / "config/config.yaml").write_text(yaml.safe_dump(config))

    def copy_to(self, path):
        shutil.copytree(self.path, path)
        return Folder(path, self.snakefile)

    def use_own_checkout(self, checkout):
        """A copy of the code, which a test may edit. Returns its package."""
        for name in ("src", "scripts", "workflow", "config", "envs"):
            shutil.copytree(ROOT / name, checkout / name)
        self.snakefile = shutil.copy(ROOT / "Snakefile", checkout / "Snakefile")
        return checkout / "src/bosevca"

    def use_own_snakefile(self, before="", after=""):
        rules = self.snakefile.parent / "workflow/rules/all.smk"
        self.snakefile = self.path / "Snakefile"
        self.snakefile.write_text(
            f"{before}\ninclude: {str(rules)!r}\n{after}\n"
            "rule all:\n    default_target: True\n    input:\n        study.targets(),\n"
        )

    def command(self, *arguments):
        places = ["--snakefile", self.snakefile, "--directory", self.path]
        return [*SNAKEMAKE, *arguments, "--cores", "2", "--scheduler", "greedy", *places]

    def run(self, *arguments, succeeds=True, **options):
        command = self.command(*arguments)
        if options:
            return run(command, succeeds, **options)
        return _checked(*warm_snakemake.call(command[len(SNAKEMAKE) :]), succeeds)

    @contextmanager
    def held_run(self, *arguments):
        """A run that has planned its jobs and holds the lock, and goes on when the block ends."""
        self.use_own_snakefile(after=_HOLD)
        process = subprocess.Popen(self.command(*arguments), stderr=(log := self._log()))
        try:
            while not (self.path / "held").exists():
                assert process.poll() is None
                time.sleep(0.05)
            yield process
        finally:
            (self.path / "held").unlink(missing_ok=True)
            process.wait()
            log.close()
            self.snakefile.write_text(self.snakefile.read_text().replace(_HOLD, ""))

    def _log(self):
        return (self.path / "run.log").open("w")

    def pending(self, *arguments):
        """The outputs that a run would write, steps by their rule and the others by their name."""
        outputs = re.findall(r"^ +output: (.*?)(?:,|$)", self.run(*arguments, "-n"), re.MULTILINE)
        parts = [output.split("/") for output in outputs if not output.startswith(".snakemake")]
        return sorted(p[-2] if "steps" in p else p[-1] for p in parts)

    def contents(self):
        paths = [*self.results.glob("*.*"), *self.path.glob("figures/*")]
        return {path.name: path.read_bytes() for path in paths}


def run(command, succeeds=True, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    return _checked(done.returncode, done.stdout + done.stderr, succeeds)


def _checked(exit_code, output, succeeds):
    assert (exit_code == 0) == succeeds, output
    assert "Traceback" not in output, output
    return output
