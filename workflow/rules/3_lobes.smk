# These rules find the Mott lobes and their tips.


rule trace_lobe:
    """Find the stationary points and the edges along a lobe, from interpolated poles."""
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
    """Trace a lobe whose cluster has too many variational parameters for interpolation. The cluster
    is solved anew as the search goes on.
    """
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
    """Find only the tip of a lobe. If the whole lobe is traced too, reuse the tip of its survey."""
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


# Each lobe is made by one of two rules. This is a lambda because `snakemake --lint` objects to a
# `def` in a file of rules.
lobe_rule = lambda lobe: (
    rules.trace_lobe if study.cases.is_interpolated(lobe) else rules.search_lobe
)

study.join_table("lobe_boundaries", lobe_rule, study.cases.lobes)
study.join_table("lobe_tips", lobe_rule, study.cases.lobes, summary=True)
study.join_table("beyond_lobes", lobe_rule, study.cases.beyond_lobes)
study.join_table("beyond_tips", lobe_rule, study.cases.beyond_lobes, summary=True)
study.join_table("finite_size", rules.find_tip, study.cases.tips)
