"""The jobs that the config's `experiment` section asks for."""

from collections.abc import Mapping

from bosevca.study.cases import Case
from bosevca.study.config.model import Config
from bosevca.study.converged.cases import ConvergedCases
from bosevca.study.costs import Cost

# A cloud's bases follow from its μ, which only the job finds. This serves the default orders.
_CLOUD = Cost(threads=2, mem_mb=4000, minutes=60)


class ExperimentCases:
    def __init__(self, config: Config, converged: ConvergedCases) -> None:
        section = config.experiment

        def settings(*keys: str) -> dict:
            return section.model_dump(include=set(keys)) if section else {}

        self.optical = section.optical if section else {}
        self.expansion = settings("tolerance")
        self.trap = settings("atoms", "trap_hz", "order", "tolerance", "sweeps")
        self.depths = settings("depth_min", "depth_max", "depth_points")
        self.tips = converged.tips_of([1] if section and section.depth else [])
        temperatures = section.temperatures_nk if section else []
        self.clouds = [Case(*[{"temperature_nk": x + 0.0}] * 2) for x in temperatures]
        flight = section and section.time_of_flight
        depths = sorted(flight.depths) if flight else []
        self.flights = [Case({"depth_recoils": x}, {"flight_depth": x}) for x in depths]
        self.flight = settings("atoms", "trap_hz")
        self.flight |= flight.model_dump(exclude={"depths"}) if flight else {}

    def cloud_cost(self, wildcards: Mapping) -> Cost:
        return _CLOUD
