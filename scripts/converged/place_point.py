"""Say whether a point lies inside the true lobe, far enough to have a converged spectrum."""

import logging

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.summaries import summary_in
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    orders, metadata = load_table(step.input.orders)
    lobe = summary_in(metadata)
    note = lobe.pop("note")
    mu = step.settings["mu"]
    if orders.empty:
        # No gap was found at this hopping. It has either closed, or is too small to resolve.
        place = "outside" if metadata["is_closed"] else "at the edge"
    else:
        place = _place_in_lobe(mu, lobe, highest_order=orders.iloc[-1])
        if place != "inside" and not note:
            note = f"the lobe reaches from {lobe['mu_minus']:.4f} to {lobe['mu_plus']:.4f}"
    if place != "inside":
        logging.warning("no converged spectrum at mu = %g, which is %s: %s", mu, place, note)
    point = {name: step.settings[name] for name in ("filling", "t", "mu")}
    step.write(step.output.place, [point | lobe | {"place": place, "note": note}])


def _place_in_lobe(mu: float, lobe: dict, highest_order: pd.Series) -> str:
    """Whether μ is "inside" the extrapolated lobe, "outside" it, or "at the edge"."""
    # This distance is negative outside the lobe.
    distance_to_edge = min(mu - lobe["mu_minus"], lobe["mu_plus"] - mu)
    # The spectra are those of the highest order, so μ must lie between its edges too.
    if distance_to_edge > 0 and highest_order["mu_minus"] < mu < highest_order["mu_plus"]:
        return "inside"
    if distance_to_edge < -lobe["mu_plus_error"]:
        return "outside"
    return "at the edge"


if __name__ == "__main__":
    run(main)
