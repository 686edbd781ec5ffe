"""Write out the config in force, and move aside the outputs that it no longer asks for."""

import shutil
from pathlib import Path

from bosevca.jobs.step import Step, run
from bosevca.support.tables import atomic


def main(step: Step) -> None:
    results, figures = step.output.config.parent, Path(step.settings["figures"])
    # Each output that the pipeline ever made has a record; the user's own files have none.
    for record in Path(step.settings["records"]).glob("*"):
        if record.name not in step.settings["asked"]:
            name, _, suffix = record.name.rpartition("_")
            drawn = [figures / f"{name}.{form}" for form in ("pdf", "png")]
            for path in {"pdf": drawn, "parquet": [results / f"{name}.parquet"]}.get(suffix, []):
                if path.exists():
                    (results / "retired").mkdir(exist_ok=True)
                    shutil.move(path, results / "retired" / path.name)  # perhaps to another disk
            record.unlink()
    with atomic(step.output.config) as partial:
        partial.write_text(step.settings["text"], encoding="utf-8")


if __name__ == "__main__":
    run(main)
