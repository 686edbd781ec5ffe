"""The config's `model` section."""

from pydantic import Field

from bosevca.model.site import NO_LIMIT
from bosevca.study.config.fields import Section


class ModelTerms(Section):
    """This section holds the terms of the Hamiltonian, as `bosevca.Model` takes them."""

    max_occupation: int | None = Field(None, ge=1, le=NO_LIMIT)
    """A site holds at most this many bosons, and 1 gives hard cores. Only Monte Carlo treats it."""
