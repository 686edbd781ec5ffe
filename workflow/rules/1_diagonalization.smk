# The cluster's poles, from exact diagonalization.
#
# In all rules, {model} stands for a cluster, a filling and the varied parameters, and {digest} for
# all that the step is made from. `study.made_by` fills in the digest of an input.


rule diagonalize_point:
    """Poles at one hopping, for any μ and η. The cut rises until the stationary point settles."""
    output:
        poles=study.steps / "diagonalize_point" / "{model}_t{t}_{digest}.parquet",
    log:
        study.logs / "diagonalize_point_{model}_t{t}_{digest}.log",
    conda:
        study.environment
    threads: study.threads
    resources:
        **study.resources("point"),
    params:
        script=study.script("diagonalization/diagonalize_point.py"),
        settings=study.settings(lanczos_blocks=study.config.spectra.lanczos_blocks),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule survey_lobe:
    """Where a lobe ends, and the basis cut that holds the tolerance along it."""
    output:
        survey=study.steps / "survey_lobe" / "{model}_{digest}.parquet",
    log:
        study.logs / "survey_lobe_{model}_{digest}.log",
    conda:
        study.environment
    threads: study.threads
    resources:
        **study.resources("tip"),
    params:
        script=study.script("diagonalization/survey_lobe.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule diagonalize_lobe:
    """Poles at a share of the hoppings from which a lobe is interpolated."""
    input:
        survey=study.made_by(rules.survey_lobe),
    output:
        poles=study.steps / "diagonalize_lobe" / "{model}_part{part}_{digest}.parquet",
    log:
        study.logs / "diagonalize_lobe_{model}_part{part}_{digest}.log",
    conda:
        study.environment
    threads: study.threads
    resources:
        **study.resources("nodes"),
    params:
        script=study.script("diagonalization/diagonalize_lobe.py"),
        settings=study.settings(parts=study.cases.part_count),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"
