"""Join the tables of several steps, or their one-row summaries, under their labels."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    parts, sources = [], []
    joining = step.settings["joining"]
    for labels, path in zip(joining["labels"], step.input.parts, strict=True):
        data, metadata = load_table(path)
        if joining["summary"]:
            row = {name: float("nan") if x is None else x for name, x in metadata["summary"]}
            data = pd.DataFrame([row])
        parts.append(pd.DataFrame(dict(labels), index=data.index).join(data))
        sources.append({"labels": dict(labels), **metadata["settings"]})
    shared = {key: x for key, x in sources[0].items() if all(s[key] == x for s in sources)}
    own = [{key: x for key, x in source.items() if key not in shared} for source in sources]
    step.write(step.output.table, pd.concat(parts), settings=shared | {"parts": own})


if __name__ == "__main__":
    run(main)
