"""Runs a scan as its jobs would, but in this process and without Snakemake."""

import json
import sys
from pathlib import Path

from bosevca.study.config.reading import load_config
from bosevca.study.paper.cases import Cases
from bosevca.study.scans import running
from bosevca.study.scans.cases import ScanCases
from bosevca.study.scans.grid import Grid
from bosevca.study.scans.table import ScanTable

WILDCARDS = {"scan": "mine"}


def configured(scan, general=""):
    """The config with this text as the scan `mine`. Files go to the working folder."""
    Path("scan.yaml").write_text(f"paper: false\n{general}\nscans:\n  mine: {scan}\n")
    return load_config([Path("scan.yaml")])


def planned(scan, general=""):
    """The settings of each batch, by its name."""
    config = configured(scan, general)
    cases = ScanCases(config)
    settings = {}
    for batch in cases.batches(WILDCARDS):
        wildcards = WILDCARDS | batch.wildcards
        job = Cases(config).settings(wildcards) | {"work": cases.batch(wildcards)}
        settings[wildcards["batch"]] = json.loads(json.dumps(job))
    return settings


def scanned(scan, general="", function=None):
    """The scan's table. `function` is the text of the file own.py."""
    if function:
        Path("own.py").write_text(function)
    Path("journal").mkdir(exist_ok=True)
    running.load_function.cache_clear()
    outcomes = {}
    search_path, writes_no_bytecode = sys.path.copy(), sys.dont_write_bytecode
    try:
        for settings in planned(scan, general).values():
            outcomes |= running.run_batch(settings, Path("journal"), threads=1)
    finally:
        sys.path[:], sys.dont_write_bytecode = search_path, writes_no_bytecode
        sys.modules.pop("own", None)
    layout = json.loads(json.dumps(ScanCases(configured(scan, general)).table(WILDCARDS)))
    return ScanTable(Grid(**layout["grid"]), layout["varied_keys"], outcomes)
