"""Turns our warnings into the `note` of a table's row."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from bosevca.errors import ConvergenceWarning, ModelWarning


@dataclass
class Notes:
    """The texts of the warnings that a computation gave, each once."""

    texts: list[str] = field(default_factory=list)
    converged: bool = True

    def __str__(self) -> str:
        return "; ".join(self.texts)


@contextmanager
def noting_warnings() -> Iterator[Notes]:
    """Collect each ConvergenceWarning and ModelWarning. Any other warning is shown as usual."""
    notes = Notes()
    show_as_usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: object) -> None:
        if not issubclass(category, ConvergenceWarning | ModelWarning):
            show_as_usual(message, category, *place)  # type: ignore[arg-type]
            return
        if issubclass(category, ConvergenceWarning):
            notes.converged = False
        if str(message) not in notes.texts:
            notes.texts.append(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", ConvergenceWarning)
        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield notes
