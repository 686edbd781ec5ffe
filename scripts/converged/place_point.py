"""Say whether a point lies inside the true lobe, far enough to have a converged spectrum."""

import logging
import math

from bosevca.jobs.step import Step, run
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    orders, metadata = load_table(step.input.orders)
    lobe = {name: math.nan if x is None else x for name, x in metadata["summary"]}
    mu, note = step.settings["mu"], lobe.pop("note")
    if orders.empty:
        place = "outside" if metadata["is_closed"] else "at the edge"
    else:
        depth, highest = min(mu - lobe["mu_minus"], lobe["mu_plus"] - mu), orders.iloc[-1]
        if depth > 0 and highest["mu_minus"] < mu < highest["mu_plus"]:
            place = "inside"
        else:
            place = "outside" if depth < -lobe["mu_plus_error"] else "at the edge"
            note = note or "the lobe reaches from {mu_minus:.4f} to {mu_plus:.4f}".format(**lobe)
    if place != "inside":
        logging.warning("no converged spectrum at mu = %g, which is %s: %s", mu, place, note)
    point = {name: step.settings[name] for name in ("filling", "t", "mu")}
    step.write(step.output.place, [point | lobe | {"place": place, "note": note}])


if __name__ == "__main__":
    run(main)
