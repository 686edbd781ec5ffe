"""Gives a user one of the workflow's figures as a Matplotlib Figure, by drawing it again."""

import os
import runpy
import sys
from pathlib import Path

from matplotlib.figure import Figure

from bosevca.plots.recipe import Recipe
from bosevca.plots.saving import Draw, draw_receiver, finished_figure
from bosevca.plots.tables import Tables
from bosevca.study.folder import workflow_root
from bosevca.support.checks import did_you_mean
from bosevca.support.digest import file_hash
from bosevca.support.tables import load_table
from bosevca.support.widths import width_in_inches


def load_figure(
    figure: str | os.PathLike, *, folder: str | os.PathLike = ".", width: float | str | None = None
) -> Figure:
    """Draw one of the workflow's figures again from its tables, so that you can change it.

    This runs the figure's script, computes no physics and writes no file. The page
    [Figures for a paper](figures.md#changing-a-figure-in-python) has an example.

    Parameters
    ----------
    figure
        The figure's name, such as "phase_diagram", or the path of its PDF or PNG file.
    folder
        The study's folder, which holds figures/ and results/. A relative path counts from it.
    width
        Another width for this figure: "column", "page", a number of inches, or a length such as
        "8.6cm". By default it is as wide as its file.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Its `savefig` uses the study's style and embeds TrueType fonts. What you add
        inside `with figure.styled():` gets that style too.

    Raises
    ------
    FileNotFoundError
        If the figure's PNG file, one of its tables or its script is missing.
    ValueError
        If the PNG file was not drawn by the workflow, or if the width is not understood.

    Examples
    --------
    In the folder of a study that has been built:

    >>> load_figure("phase_diagram", width="page").savefig("lobes.pdf")  # doctest: +SKIP
    """
    png = _find_png(Path(figure).expanduser(), Path(folder).expanduser())
    recipe = Recipe.of_png(png)
    if width is not None:
        recipe.settings["style"]["width"] = width_in_inches(width)
    # The study's folder lies above the figure, and the working folder of its run usually does too.
    folders = [*png.absolute().parents, Path(folder).expanduser(), Path.cwd()]
    tables = {name: load_table(_find_table(name, recipe, folders)).data for name in recipe.tables}
    return _draw_with_script(_find_script(recipe, folders), tables, recipe.settings)


def _find_png(figure: Path, folder: Path) -> Path:
    is_name = figure.suffix == "" and len(figure.parts) == 1
    path = folder / "figures" / figure if is_name else folder / figure
    png = path.with_suffix(".png")
    if png.is_file():
        return png
    if path.with_suffix(".pdf").is_file():
        raise FileNotFoundError(
            f"there is no {png}, which records what the PDF file was drawn from: keep the two "
            "files together, or run snakemake to draw both again"
        )
    names = sorted(file.stem for file in png.parent.glob("*.png"))
    if not names:
        raise FileNotFoundError(
            f"there are no figures in {png.parent}: run snakemake to draw them, or pass the "
            "study's folder as folder="
        )
    raise FileNotFoundError(
        f"there is no figure {png.stem!r} in {png.parent}{did_you_mean(png.stem, names)}; "
        f"the figures are {', '.join(names)}"
    )


def _find_table(name: str, recipe: Recipe, folders: list[Path]) -> Path:
    """Find the very table that the figure shows, among the steps or as a copy in results/."""
    table = recipe.tables[name]
    for folder in folders:
        for path in (folder / table["path"], *sorted(folder.glob("results/*.parquet"))):
            if path.is_file() and file_hash(path) == table["sha256"]:
                return path
    raise FileNotFoundError(
        f"the table {name!r} that this figure was drawn from is missing or has changed "
        f"({table['path']}): keep results/ beside figures/, or run snakemake again"
    )


def _find_script(recipe: Recipe, folders: list[Path]) -> Path:
    # The package comes first, so that no file of a study can stand in for one of its scripts.
    for folder in (workflow_root(), *folders):
        if (folder / recipe.script).is_file():
            return folder / recipe.script
    raise FileNotFoundError(
        f"the script {recipe.script} that drew this figure is missing: copy it into the study's "
        "folder, or run snakemake again"
    )


def _draw_with_script(script: Path, tables: Tables, settings: dict) -> Figure:
    """Run the script as its job does, but draw the figure here when it calls `run_figure`."""
    figures = []

    def receive(draw: Draw) -> None:
        figures.append(finished_figure(draw, tables, settings))

    previous_receiver = draw_receiver.set(receive)
    script_folder = str(script.parent)
    sys.path.insert(0, script_folder)  # A script may import the files beside it.
    try:
        runpy.run_path(str(script), run_name="__main__")
    finally:
        sys.path.remove(script_folder)
        draw_receiver.reset(previous_receiver)
    if not figures:
        raise ValueError(f"{script} no longer calls run_figure: run snakemake again")
    return figures[0]
