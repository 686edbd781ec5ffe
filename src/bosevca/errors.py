"""What the package raises and warns of, beside plain ValueError for bad input."""


class OutsideMottPhase(ValueError):
    """There is no Mott solution at this hopping, or μ lies outside the lobe."""


# Ends the message of that error.
TO_THE_SUPERFLUID = "; for the superfluid, use bosevca.linked.ground_state and bosevca.superfluid"


class NoTransition(ValueError):
    """There is no superfluid at any temperature here."""


class ProblemTooLarge(MemoryError, ValueError):
    """The cluster cannot be solved to this tolerance in the memory at hand."""


class NotConverged(RuntimeError):
    """A numerical step could not reach its tolerance."""


class BranchLost(NotConverged, OutsideMottPhase):
    """The stationary point that starts at small t ends, or jumps, before the requested t."""

    def __init__(self, message: str, last_t: float = 0.0) -> None:
        super().__init__(message)
        self.last_t = last_t


class GapNotResolved(NotConverged, OutsideMottPhase):
    """The linked-cluster expansion finds no gap, but a higher order might."""


class ConvergenceWarning(UserWarning):
    """A result is returned, but is less accurate than was asked for."""


class ModelWarning(UserWarning):
    """The Bose-Hubbard model leaves out something that matters for this experiment."""


class DamagedTable(ValueError):
    """A result file cannot be read."""

    def __init__(self, path: object, cause: str = "is damaged") -> None:
        super().__init__(f"{path} {cause}: delete that file and run snakemake again to rebuild it")
        self.path, self.cause = path, cause

    def __reduce__(self) -> tuple:
        # By default a copy is made by passing the finished message to __init__.
        return type(self), (self.path, self.cause), self.__dict__
