# These rules make the outputs with fixed names, in results/ and figures/. Each output is a copy of
# a step's file. It is copied again whenever the config and the code ask for a different step.

study.guard_outputs()


rule find_outdated:
    """Touch the stamp of an output that is missing or outdated. Snakemake then remakes that output,
    whatever the time of its file.
    """
    input:
        clock=study.clock,
    output:
        outdated=touch(study.stamps / "{name}.outdated"),
    localrule: True


rule wait_for_points:
    """Keep the paper's outputs from being replaced until all points are known to lie in their
    lobes.
    """
    input:
        points=study.made_by(rules.check_points),
        outdated=study.stamp("points"),
    output:
        checked=touch(study.stamps / "points.checked"),
    localrule: True


rule collect:
    """Copy one table to its fixed name in results/."""
    input:
        table=study.source("table-{table}", "table"),
        outdated=study.stamp("table-{table}"),
        checked=study.checked_points("table-{table}"),
    output:
        # The pattern matches any name but "validation", which the rule `validate` copies.
        table=study.results / "{table,(?!validation[.])[^/]+}.parquet",
    log:
        study.logs / "{table}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("outputs/publish.py"),
        settings=study.copying,
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule plot:
    """Copy one figure to its fixed name in figures/."""
    input:
        pdf=study.source("figure-{figure}", "pdf"),
        png=study.source("figure-{figure}", "png"),
        behind=study.tables_behind("figure-{figure}"),
        outdated=study.stamp("figure-{figure}"),
        checked=study.checked_points("figure-{figure}"),
    output:
        pdf=study.figures / "{figure,[^/]+}.pdf",
        png=report(
            study.figures / "{figure,[^/]+}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        study.logs / "figure-{figure}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("outputs/publish.py"),
        settings=study.copying,
        caption=study.caption,
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule validate:
    """Copy the verdicts on the paper's claims to their fixed names in results/."""
    input:
        table=study.source("table-validation", "table"),
        markdown=study.source("table-validation", "markdown"),
        html=study.source("table-validation", "html"),
        behind=study.tables_behind("table-validation"),
        outdated=study.stamp("table-validation"),
        checked=study.checked_points("table-validation"),
    output:
        table=study.results / "validation.parquet",
        markdown=study.results / "validation.md",
        html=report(
            study.results / "validation.html",
            caption="../report/validation.rst",
            category="Validation",
        ),
    log:
        study.logs / "validation.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("outputs/publish.py"),
        settings=study.copying,
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule record_config:
    """Record the config, and move outputs that it does not ask for to results/retired/."""
    input:
        outdated=study.stamp("config"),
        checked=study.checked_points("config"),
    output:
        config=report(
            study.results / "config.yaml", caption="../report/config.rst", category="Configuration"
        ),
    log:
        study.logs / "config.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("outputs/record_config.py"),
        settings=study.recording,
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"
