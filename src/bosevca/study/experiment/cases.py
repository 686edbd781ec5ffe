"""The jobs that the config's `experiment` section asks for."""

from collections.abc import Mapping

from bosevca.study.cases import Case, without_negative_zero
from bosevca.study.config.model import Config
from bosevca.study.config.sections import settings_from
from bosevca.study.converged.cases import ConvergedCases
from bosevca.study.costs import Cost

# The size of a cloud's bases follows from its μ, which only the job itself finds. So every cloud
# asks for the same resources, which are enough for the default orders.
_CLOUD_COST = Cost(threads=2, mem_mb=4000, minutes=60)


class ExperimentCases:
    """The cases, settings and costs that workflow/rules/experiment.smk uses.

    They are empty if the config has no `experiment` section.
    """

    def __init__(self, config: Config, converged: ConvergedCases) -> None:
        section = config.experiment

        # These are settings for the jobs.
        self.optical = section.optical if section else {}
        self.expansion = settings_from(section, "tolerance")
        self.trap = settings_from(section, "atoms", "trap_hz", "order", "tolerance", "sweeps")
        self.depths = settings_from(section, "depth_min", "depth_max", "depth_points")
        self.flight = settings_from(section, "atoms", "trap_hz")

        # These are lists of jobs.
        self.tips: list[Case] = []
        self.clouds: list[Case] = []
        self.flights: list[Case] = []
        if section is None:
            return

        if section.depth:
            # The first lobe's tip gives the critical depth.
            self.tips = converged.tips_of([1])
        for temperature in section.temperatures_nk:
            self.clouds.append(Case.of(temperature_nk=without_negative_zero(temperature)))
        if section.time_of_flight:
            self.flight |= section.time_of_flight.model_dump(exclude={"depths"})
            for depth in sorted(section.time_of_flight.depths):
                self.flights.append(Case({"depth_recoils": depth}, {"flight_depth": depth}))

    def cloud_cost(self, wildcards: Mapping) -> Cost:
        return _CLOUD_COST
