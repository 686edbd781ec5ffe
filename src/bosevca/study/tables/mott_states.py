"""A point's converged Mott state, from the tables of the steps that found it."""

from pathlib import Path

from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state.state import MottState
from bosevca.study.tables.shapes import expansion_of, read_shapes, shapes_of
from bosevca.support.tables import load_table


def read_state(shapes: Path, place: Path) -> MottState | None:
    """None unless the point lies inside the true lobe."""
    if load_table(place).data["place"].item() != "inside":
        return None
    settings, solves = load_table(shapes).metadata["settings"], read_shapes(shapes)
    section = LobeSection(shapes_of(settings), expansion_of(settings), list(solves.values()))
    return MottState(section, settings.get("lanczos_blocks"))
