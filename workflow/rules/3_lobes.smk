# The Mott lobes and their tips.


rule trace_lobe:
    """Stationary points and edges along a lobe, from interpolated poles."""
    input:
        survey=study.made_by(rules.survey_lobe),
        poles=study.made_by(rules.diagonalize_lobe, each=study.cases.parts),
    output:
        lobe=study.steps / "trace_lobe" / "{model}_{t_points}_{digest}.parquet",
    log:
        study.logs / "trace_lobe_{model}_{t_points}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("lobes/trace_lobe.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule search_lobe:
    """The same with too many cluster parameters to interpolate in: it solves as it goes."""
    input:
        survey=study.made_by(rules.survey_lobe),
    output:
        lobe=study.steps / "search_lobe" / "{model}_{t_points}_{digest}.parquet",
    log:
        study.logs / "search_lobe_{model}_{t_points}_{digest}.log",
    conda:
        study.environment
    threads: study.threads
    resources:
        **study.resources("search"),
    params:
        script=study.script("lobes/search_lobe.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule find_tip:
    """A tip alone. If its lobe is traced as well, the survey has found it."""
    input:
        survey=study.made_by(rules.survey_lobe, each=study.cases.if_traced),
    output:
        tip=study.steps / "find_tip" / "{model}_{digest}.parquet",
    log:
        study.logs / "find_tip_{model}_{digest}.log",
    conda:
        study.environment
    threads: study.threads
    resources:
        **study.resources("tip"),
    params:
        script=study.script("lobes/find_tip.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


lobe_rule = lambda lobe: (
    rules.trace_lobe if study.cases.is_interpolated(lobe) else rules.search_lobe
)

study.join_table("lobe_boundaries", lobe_rule, study.cases.lobes)
study.join_table("lobe_tips", lobe_rule, study.cases.lobes, summary=True)
study.join_table("beyond_lobes", lobe_rule, study.cases.beyond_lobes)
study.join_table("beyond_tips", lobe_rule, study.cases.beyond_lobes, summary=True)
study.join_table("finite_size", rules.find_tip, study.cases.tips)
