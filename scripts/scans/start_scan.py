"""Make the empty folder of a scan's journal, after checking that the user's functions load."""

from bosevca.jobs.step import Step, run
from bosevca.study.scans.running import load_function


def main(step: Step) -> None:
    # A mistake in the user's imports then fails this one job, and not every batch.
    for call in step.settings["calls"]:
        load_function(call)
    step.output.journal.mkdir(parents=True, exist_ok=True)


if __name__ == "__main__":
    run(main)
