# These rules find the poles of the cluster's Green's function, by exact diagonalization.
#
# In all rules, the wildcard {model} stands for a cluster, a filling and the varied parameters. The
# wildcard {digest} is a hash of all that the step is made from: its code, its settings and its
# inputs. `study.made_by` names an input by the rule that makes it, and fills in its digest.


rule diagonalize_point:
    """Find the cluster's poles at one hopping. They serve for any μ and any broadening η. The basis
    grows until the stationary point has settled.
    """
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
    """Find where a lobe ends, and how large a basis keeps the whole lobe within the tolerance."""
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
    """Find the cluster's poles at some of the hoppings from which a lobe is interpolated. Several
    of these jobs share the hoppings of one lobe.
    """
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
