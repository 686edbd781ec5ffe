"""The package's exceptions and warnings. Any other bad input raises a plain ValueError."""


class OutsideMottPhase(ValueError):
    """There is no Mott solution at this hopping, or μ lies outside the lobe."""


# This advice ends the message of an OutsideMottPhase.
TO_THE_SUPERFLUID = "; for the superfluid, use bosevca.linked.ground_state and bosevca.superfluid"


class NoTransition(ValueError):
    """The system is not superfluid at any temperature, so it has no critical temperature."""


class ProblemTooLarge(MemoryError, ValueError):
    """The calculation is too large for the free memory, or for a limit of its method."""


class NotConverged(RuntimeError):
    """A numerical step could not reach its tolerance."""


class BranchLost(NotConverged, OutsideMottPhase):
    """The stationary point that starts at small t ends, or jumps, before the requested t.

    Parameters
    ----------
    message
        The text of the error.
    last_t
        The hopping up to which the stationary point was followed, in units of U. It is kept as
        the attribute `last_t`.
    """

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
    """A result file cannot be read.

    Parameters
    ----------
    path
        The file. It is kept as the attribute `path`.
    cause
        What is wrong with it, as the words that follow its name in the message. It is kept as the
        attribute `cause`.
    """

    def __init__(self, path: object, cause: str = "is damaged") -> None:
        super().__init__(f"{path} {cause}: delete that file and run snakemake again to rebuild it")
        self.path = path
        self.cause = cause

    def __reduce__(self) -> tuple:
        # Without this, pickle would pass the finished message to __init__ as the path.
        return type(self), (self.path, self.cause), self.__dict__
