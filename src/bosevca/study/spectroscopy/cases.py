"""The jobs that the config's `spectroscopy` section asks for."""

from collections.abc import Mapping

from bosevca.study.cases import Case
from bosevca.study.config.model import Config
from bosevca.study.config.sections import settings_from
from bosevca.study.converged.cases import ConvergedCases
from bosevca.study.costs import Cost

# Every job of this study asks for the same resources, which are enough up to order 5.
_JOB_COST = Cost(threads=1, mem_mb=4000, minutes=60)


class SpectroscopyCases:
    """The cases, settings and costs that workflow/rules/spectroscopy.smk uses."""

    def __init__(self, config: Config, converged: ConvergedCases) -> None:
        section = config.spectroscopy

        # These are settings for the jobs.
        self.optical = section.optical if section else {}
        # A job with a depth of its own gets the lattice without the Bragg spectrum's depth, so
        # that a change of that depth does not rerun it.
        self.beams = self.optical | {"depth": None}
        self.cloud = settings_from(section, "atoms", "trap_hz", "tolerance")
        self.spectrum = settings_from(
            section, "order", "tolerance", "broadening_hz", "frequency_max_khz", "frequency_points"
        )
        self.scan = settings_from(section, "order", "tolerance", "gap_reach", "gap_points")

        # These are lists of jobs. The first lobe's tip gives the critical depth.
        self.tips = converged.tips_of([1]) if section else []
        depths = sorted(section.modulation_depths) if section else []
        self.depths = [Case({"depth_recoils": depth}, {"shaken_depth": depth}) for depth in depths]
        self.phases = [
            Case({"phase": phase}, {"gap_phase": phase}) for phase in ("superfluid", "mott")
        ]

    def cost(self, wildcards: Mapping) -> Cost:
        return _JOB_COST
