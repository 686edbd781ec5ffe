"""Join the tables of several steps, or their one-row summaries, under their labels."""

from dataclasses import replace

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.files import load_table


def main(step: Step) -> None:
    parts, sources = [], []
    for labels, path in zip(step.settings["labels"], step.inputs, strict=True):
        data, metadata = load_table(path)
        if step.settings.get("summary"):
            row = {name: float("nan") if x is None else x for name, x in metadata["summary"]}
            data = pd.DataFrame([row])
        parts.append(pd.DataFrame(dict(labels), index=data.index).join(data))
        sources.append({"labels": dict(labels), **metadata["settings"]})
    shared = {key: x for key, x in sources[0].items() if all(s[key] == x for s in sources)}
    own = [{key: x for key, x in source.items() if key not in shared} for source in sources]
    replace(step, settings=shared | {"parts": own}).write(pd.concat(parts))


if __name__ == "__main__":
    run(main)
