"""Copy the files that steps have made to their fixed names in results/ or figures/."""

import shutil
from pathlib import Path

from bosevca.jobs.publishing import record_name
from bosevca.jobs.step import Step, run
from bosevca.support.tables import atomic


def main(step: Step) -> None:
    outputs = vars(step.output)
    # This empty file tells record_config.py that the workflow made these outputs, and no user.
    first_output = next(iter(outputs.values()))
    record = Path(step.settings["records"], record_name(first_output))
    record.parent.mkdir(exist_ok=True)
    record.touch()

    for name, path in outputs.items():
        with atomic(path) as partial:
            shutil.copyfile(getattr(step.input, name), partial)


if __name__ == "__main__":
    run(main)
