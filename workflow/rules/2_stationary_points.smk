# These rules find the stationary point of the grand potential Ω, at each of the config's points.


rule stationary_point:
    """Find the μ′ at which Ω is stationary, the lobe's edges and the energy there, and the curve
    Ω(μ′) around it.
    """
    input:
        poles=study.made_by(rules.diagonalize_point),
    output:
        stationary=study.steps / "stationary_point" / "{model}_t{t}_{digest}.parquet",
    log:
        study.logs / "stationary_point_{model}_t{t}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("stationary_points/stationary_point.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule check_points:
    """Stop the run if a point lies outside its lobe."""
    input:
        stationary=study.made_by(rules.stationary_point, each=study.cases.points),
    output:
        checked=study.steps / "check_points" / "all_{digest}.parquet",
    log:
        study.logs / "check_points_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("stationary_points/check_points.py"),
        settings=study.settings(points=[point.labels for point in study.cases.placed_points]),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.paper:
    study.join_table(
        "stationary_points", rules.stationary_point, study.cases.placed_points, summary=True
    )
    study.join_table("grand_potential", rules.stationary_point, study.cases.points)
