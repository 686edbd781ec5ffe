"""Write out the config in force, and move aside the outputs that it no longer asks for."""

import shutil
from pathlib import Path

from bosevca.jobs.step import Step, run
from bosevca.support.tables import atomic


def main(step: Step) -> None:
    results = step.output.config.parent
    figures = Path(step.settings["figures"])
    # Each output that the workflow ever made has a record. The user's own files have none.
    for record in Path(step.settings["records"]).glob("*"):
        if record.name not in step.settings["asked"]:
            for path in _outputs_of(record, results, figures):
                _retire(path, results / "retired")
            record.unlink()
    with atomic(step.output.config) as partial:
        partial.write_text(step.settings["text"], encoding="utf-8")


def _outputs_of(record: Path, results: Path, figures: Path) -> list[Path]:
    """The files that a record such as `spectra_pdf` or `momentum_parquet` stands for."""
    name, _, suffix = record.name.rpartition("_")
    if suffix == "pdf":
        return [figures / f"{name}.pdf", figures / f"{name}.png"]
    if suffix == "parquet":
        return [results / f"{name}.parquet"]
    return []


def _retire(path: Path, folder: Path) -> None:
    if path.exists():
        folder.mkdir(exist_ok=True)
        # Unlike a rename, this works even if the folder is on another disk.
        shutil.move(path, folder / path.name)


if __name__ == "__main__":
    run(main)
