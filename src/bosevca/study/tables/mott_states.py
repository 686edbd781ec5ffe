"""Rebuilds a point's linked-cluster Mott state from the tables of earlier steps."""

from pathlib import Path

from bosevca.linked.lobes.section import LobeSection
from bosevca.linked.mott_state.state import MottState
from bosevca.study.tables.shapes import expansion_of, read_shapes, shapes_of
from bosevca.support.tables import load_table


def read_state(shapes: Path, place: Path) -> MottState | None:
    """The Mott state of these solved shapes, or None if its point is not inside the true lobe."""
    if load_table(place).data["place"].item() != "inside":
        return None
    settings = load_table(shapes).metadata["settings"]
    solves = list(read_shapes(shapes).values())
    section = LobeSection(shapes_of(settings), expansion_of(settings), solves)
    return MottState(section, settings.get("lanczos_blocks"))
