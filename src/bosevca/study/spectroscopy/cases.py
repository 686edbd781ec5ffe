"""The jobs that the config's `spectroscopy` section asks for."""

from collections.abc import Mapping

from bosevca.study.cases import Case
from bosevca.study.config.model import Config
from bosevca.study.converged.cases import ConvergedCases
from bosevca.study.costs import Cost

_JOB = Cost(threads=1, mem_mb=4000, minutes=60)  # this serves up to order 5


class SpectroscopyCases:
    def __init__(self, config: Config, converged: ConvergedCases) -> None:
        section = config.spectroscopy

        def settings(*keys: str) -> dict:
            return section.model_dump(include=set(keys)) if section else {}

        # Each job that has a depth of its own leaves out the Bragg spectrum's.
        self.optical = section.optical if section else {}
        self.beams = self.optical | {"depth": None}
        self.cloud = settings("atoms", "trap_hz", "tolerance")
        self.spectrum = settings(
            "order", "tolerance", "broadening_hz", "frequency_max_khz", "frequency_points"
        )
        self.scan = settings("order", "tolerance", "gap_reach", "gap_points")
        self.tips = converged.tips_of([1] if section else [])
        depths = sorted(section.modulation_depths) if section else []
        self.depths = [Case({"depth_recoils": x}, {"shaken_depth": x}) for x in depths]
        self.phases = [Case({"phase": x}, {"gap_phase": x}) for x in ("superfluid", "mott")]

    def cost(self, wildcards: Mapping) -> Cost:
        return _JOB
