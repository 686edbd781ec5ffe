"""Join the tables of several steps, or their one-row summaries, under their labels."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.summaries import summary_in
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    joining = step.settings["joining"]
    parts = []
    settings_of_parts = []
    units: dict[str, str] = {}
    for labels, path in zip(joining["labels"], step.input.parts, strict=True):
        data, metadata = load_table(path)
        if joining["summary"]:
            data = pd.DataFrame([summary_in(metadata)])
        label_columns = pd.DataFrame(dict(labels), index=data.index)
        parts.append(label_columns.join(data))
        settings_of_parts.append({"labels": dict(labels), **metadata["settings"]})
        units |= metadata["units"]

    table = pd.concat(parts)
    units = {name: unit for name, unit in units.items() if name in table}
    # This script also joins the tables of a user's own rules, which need not declare units.
    step.needs_units = joining["needs_units"]
    step.write(step.output.table, table, settings=_merged(settings_of_parts), units=units)


def _merged(settings_of_parts: list[dict]) -> dict:
    """The settings that all parts share, and under "parts" the remaining ones of each part."""
    shared = {}
    for key, value in settings_of_parts[0].items():
        if all(settings[key] == value for settings in settings_of_parts):
            shared[key] = value
    remaining = [
        {key: value for key, value in settings.items() if key not in shared}
        for settings in settings_of_parts
    ]
    return shared | {"parts": remaining}


if __name__ == "__main__":
    run(main)
