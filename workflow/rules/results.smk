# The outputs with fixed names. Their jobs take a second or two, so they are never submitted.


localrules:
    all,
    check_points,
    collect,
    compare_lobes,
    score_lobes,
    validate,
    plot,
    record_config,


# One table from the steps of all lobes or all points.
use rule survey_lobe as collect with:
    output:
        study.results / f"{study.wildcard('collect')}.parquet",
    log:
        study.logs / "{table}.log",


# Stops the run if a point lies outside its lobe.
use rule collect as check_points with:
    output:
        study.steps / "{table,points_checked}.parquet",


# VCA's errors against the series.
use rule collect as compare_lobes with:
    output:
        study.results / f"{study.wildcard('compare_lobes')}.parquet",


# One row for each choice of cluster and parameters.
use rule collect as score_lobes with:
    output:
        study.results / "{table,beyond}.parquet",


# The paper's claims and the sum rules.
use rule collect as validate with:
    output:
        study.results / "{table,validation}.parquet",
        study.results / "{table,validation}.md",
        report(
            study.results / "{table,validation}.html",
            caption="../report/validation.rst",
            category="Validation",
        ),


# The config in force.
use rule collect as record_config with:
    output:
        report(
            study.results / "{table,config}.yaml",
            caption="../report/config.rst",
            category="Configuration",
        ),


# One figure.
use rule survey_lobe as plot with:
    output:
        study.figures / f"{study.wildcard('plot')}.pdf",
        report(
            study.figures / f"{study.wildcard('plot')}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        study.logs / "figure-{figure}.log",
