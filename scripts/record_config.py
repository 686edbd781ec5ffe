"""Write out the config in force, and move aside the outputs that it no longer asks for."""

import yaml

from bosevca.jobs.step import Step, run
from bosevca.study.tables.files import atomic


def main(step: Step) -> None:
    results = step.outputs[0].parent
    # Each output that the pipeline ever made has a fingerprint; the user's own files have none.
    for fingerprint in (results / "steps" / "fingerprints").iterdir():
        name, _, suffix = fingerprint.name.rpartition("_")
        kind = "figure" if suffix == "pdf" else "table"
        if suffix != "yaml" and f"{kind}/{name}" not in step.settings["current"]:
            figures = [results.parent / "figures" / f"{name}.{form}" for form in ("pdf", "png")]
            for path in figures if kind == "figure" else [results / f"{name}.parquet"]:
                if path.exists():
                    (results / "retired").mkdir(exist_ok=True)
                    path.replace(results / "retired" / path.name)
    with atomic(step.outputs[0]) as partial:
        text = yaml.safe_dump(step.settings["config"], allow_unicode=True, default_flow_style=None)
        partial.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    run(main)
