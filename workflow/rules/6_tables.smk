# These rules join the steps into whole tables, and compare those tables. `study.table` names a
# whole table as an input.


rule join:
    """Join the results of all cases into one table, as a call of `study.join_table` lists them."""
    input:
        parts=study.parts,
    output:
        table=study.steps / "join" / "{table}_{digest}.parquet",
    log:
        study.logs / "join_{table}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("tables/join.py"),
        settings=study.settings(joining=study.joining),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule compare_lobes:
    """Measure the errors of VCA's lobes against the series."""
    input:
        lobes=study.table("{lobes}"),
        series=study.table("series_coefficients"),
    output:
        accuracy=study.steps / "compare_lobes" / "{lobes}_{digest}.parquet",
    log:
        study.logs / "compare_lobes_{lobes}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("tables/compare_lobes.py"),
        settings=study.settings(tolerance=study.config.tolerance),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule score_lobes:
    """Score each choice of cluster and variational parameters, by the errors of its tip and its
    gap.
    """
    input:
        accuracy=study.table("beyond_accuracy"),
        tips=study.table("beyond_tips"),
        series_tips=study.table("series_tips"),
        series_lobes=study.table("series_lobes"),
    output:
        scores=study.steps / "score_lobes" / "all_{digest}.parquet",
    log:
        study.logs / "score_lobes_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("tables/score_lobes.py"),
        settings=study.settings(tolerance=study.config.tolerance),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule judge_claims:
    """Check the paper's claims and the sum rules against the result tables."""
    input:
        lobe_boundaries=study.table("lobe_boundaries"),
        lobe_tips=study.table("lobe_tips"),
        series_tips=study.table("series_tips", optional=True),
        accuracy=study.table("accuracy", optional=True),
        stationary_points=study.table("stationary_points"),
        dispersion=study.table("dispersion"),
        momentum=study.table("momentum"),
        momentum_comparison=study.table("momentum_comparison", optional=True),
        sum_rules=study.table("sum_rules"),
    output:
        table=study.steps / "judge_claims" / "all_{digest}.parquet",
        markdown=study.steps / "judge_claims" / "all_{digest}.md",
        html=study.steps / "judge_claims" / "all_{digest}.html",
    log:
        study.logs / "judge_claims_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("tables/judge_claims.py"),
        settings=study.settings(
            tolerance=study.config.tolerance,
            vary=study.config.vary,
            cluster=study.config.spectra.cluster,
            periodization=study.config.spectra.periodization,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.paper and study.config.is_plain:
    study.add_table("accuracy", rules.compare_lobes, lobes="lobe_boundaries")
if study.config.paper:
    study.add_validation(rules.judge_claims)
if study.config.beyond:
    study.add_table("beyond_accuracy", rules.compare_lobes, lobes="beyond_lobes")
    study.add_table("beyond", rules.score_lobes)
