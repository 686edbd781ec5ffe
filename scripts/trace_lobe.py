"""Find the stationary points and the edges along a lobe, from interpolated cluster solves."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.records import read_poles, read_survey, variation_of, write_lobe
from bosevca.vca.interpolation import ClusterFamily
from bosevca.vca.lobe import trace_lobe


def main(step: Step) -> None:
    survey = read_survey(step)
    family = ClusterFamily([poles for path in step.inputs[1:] for poles in read_poles(path)[0]])
    rows = trace_lobe(
        variation_of(step),
        family,
        survey,
        step.settings["tolerance"],
        step.settings["t_points"],
        family.error(),
    )
    write_lobe(step, list(rows), survey)


if __name__ == "__main__":
    run(main)
