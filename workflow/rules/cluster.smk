# The rules that solve clusters. Every rule of the workflow runs scripts/<its name>.py in the way
# that the first one spells out; `study` knows each job's inputs, settings and cost.


# Where a lobe ends, and the basis cut that holds the tolerance along it.
rule survey_lobe:
    input:
        unpack(study.inputs),
    output:
        study.steps / "survey_lobe" / "{step}.parquet",
    log:
        study.logs / "{step}.log",
    conda:
        "../../envs/environment.yaml"
    threads: study.threads
    resources:
        mem_mb=study.mem_mb,
        runtime=study.runtime,
    params:
        command=study.command,
    shell:
        "{params.command:q} --inputs {input.tables:q} --outputs {output:q}"
        " --threads {threads} --log {log:q}"


# Cluster poles at the hoppings from which a lobe is interpolated.
use rule survey_lobe as diagonalize_lobe with:
    output:
        study.steps / "diagonalize_lobe" / "{step}.parquet",


# Cluster poles for one point, whatever its μ and η.
use rule survey_lobe as diagonalize_point with:
    output:
        study.steps / "diagonalize_point" / "{step}.parquet",


# A lobe in several cluster parameters, where the search decides what to solve.
use rule survey_lobe as search_lobe with:
    output:
        study.steps / "search_lobe" / "{step}.parquet",


# A tip alone, for the finite-size figure.
use rule survey_lobe as find_tip with:
    output:
        study.steps / "find_tip" / "{step}.parquet",
