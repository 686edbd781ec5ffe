"""Snakemake's command line, in a fork of a process that has imported Snakemake and nothing of ours.

Those imports take half of a short run, and the tests make hundreds.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["snakemake.cli"])


def call(arguments):
    """The exit code, and all that was printed."""
    with tempfile.NamedTemporaryFile() as log:
        words = [str(argument) for argument in arguments]
        process = _FORKS.Process(target=_main, args=(words, dict(os.environ), log.name))
        process.start()
        process.join()
        return process.exitcode, Path(log.name).read_text()


def _main(arguments, environment, log):
    from snakemake.cli import main

    os.environ.clear()
    os.environ.update(environment)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    sys.argv = ["snakemake", *arguments]
    main()
