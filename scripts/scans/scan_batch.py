"""Compute one batch of a scan's points, and write each point's outcome as JSON."""

import json

from bosevca.jobs.step import Step, run
from bosevca.study.scans.running import run_batch


def main(step: Step) -> None:
    outcomes = run_batch(step.settings, step.input.journal, step.threads)
    texts = [json.dumps(vars(outcome)) for outcome in outcomes.values()]
    step.write(step.output.outcomes, {"key": list(outcomes), "outcome": texts})


if __name__ == "__main__":
    run(main)
