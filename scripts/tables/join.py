"""Join the tables of several steps, or their one-row summaries, under their labels."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    parts, sources = [], []
    units: dict[str, str] = {}
    joining = step.settings["joining"]
    for labels, path in zip(joining["labels"], step.input.parts, strict=True):
        data, metadata = load_table(path)
        if joining["summary"]:
            row = {name: float("nan") if x is None else x for name, x in metadata["summary"]}
            data = pd.DataFrame([row])
        parts.append(pd.DataFrame(dict(labels), index=data.index).join(data))
        units |= metadata["units"]
        sources.append({"labels": dict(labels), **metadata["settings"]})
    shared = {key: x for key, x in sources[0].items() if all(s[key] == x for s in sources)}
    own = [{key: x for key, x in source.items() if key not in shared} for source in sources]
    table, step.needs_units = pd.concat(parts), joining["needs_units"]
    units = {name: unit for name, unit in units.items() if name in table}
    step.write(step.output.table, table, settings=shared | {"parts": own}, units=units)


if __name__ == "__main__":
    run(main)
