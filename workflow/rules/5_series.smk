# These rules compute the strong-coupling series, which serves as the exact reference.


rule expand_series:
    """Compute the coefficients of the series for one filling."""
    output:
        coefficients=study.steps / "expand_series" / "n{filling}_{digest}.parquet",
    log:
        study.logs / "expand_series_n{filling}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources("series"),
    params:
        script=study.script("series/expand_series.py"),
        settings=study.settings(order=study.config.series.order),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule resum_series:
    """Resum the series to find the lobe and its tip."""
    input:
        coefficients=study.made_by(rules.expand_series),
    output:
        lobe=study.steps / "resum_series" / "n{filling}_{digest}.parquet",
    log:
        study.logs / "resum_series_n{filling}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("series/resum_series.py"),
        settings=study.settings(order=study.config.series.order),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


study.join_table("series_coefficients", rules.expand_series, study.cases.fillings)
study.join_table("series_lobes", rules.resum_series, study.cases.fillings)
study.join_table("series_tips", rules.resum_series, study.cases.fillings, summary=True)
