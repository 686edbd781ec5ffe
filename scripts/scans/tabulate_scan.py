"""Join the outcomes of all batches into the scan's table, and average its repeats."""

import json
import logging

from bosevca.jobs.step import Step, run
from bosevca.study.scans.columns import scan_unit
from bosevca.study.scans.grid import Grid
from bosevca.study.scans.outcome import Outcome
from bosevca.study.scans.table import ScanTable
from bosevca.study.scans.users_function import names_a_file
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    outcomes = {}
    for path in step.input.batches:
        for key, text in load_table(path).data.itertuples(index=False):
            outcomes[key] = Outcome(**json.loads(text))

    layout = step.settings["table"]
    grid = Grid(**layout["grid"])
    table = ScanTable(grid, layout["varied_keys"], outcomes)

    settings = {name: value for name, value in step.settings.items() if name != "table"}
    settings |= grid.as_in_config()
    # A user's function that returns one of our results has that result's units.
    has_only_results = all(outcome.is_result or outcome.is_refused for outcome in outcomes.values())
    calls = [call for call in layout["calls"] if not (has_only_results and names_a_file(call))]
    for path, rows in ((step.output.table, table.means), (step.output.repeats, table.every_repeat)):
        columns = rows.select_dtypes("number")
        units = {name: scan_unit(name, layout["units"], calls) for name in columns}
        step.write(path, rows, settings, units=units, refused=table.refused_points)

    doubts = table.doubts()
    if doubts:
        logging.getLogger("bosevca").warning("%s", doubts)


if __name__ == "__main__":
    run(main)
