"""Find the stationary points and the edges along a lobe, from interpolated cluster solves."""

from functools import partial

from bosevca.study.records import read_poles, read_survey, variation_of, write_lobe
from bosevca.study.step import Step, run
from bosevca.vca.interpolation import InterpolatedCluster, interpolation_error
from bosevca.vca.lobe import trace_lobe


def main(step: Step) -> None:
    survey = read_survey(step)
    nodes = [poles for path in step.inputs[1:] for poles in read_poles(path)[0]]
    nodes.sort(key=lambda poles: -poles.one_body.min())
    rows = trace_lobe(
        variation_of(step),
        partial(InterpolatedCluster, nodes),
        survey,
        step.settings["tolerance"],
        step.settings["t_points"],
        interpolation_error(nodes),
    )
    write_lobe(step, list(rows), survey)


if __name__ == "__main__":
    run(main)
