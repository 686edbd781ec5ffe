# These rules compute A(k, ω) and n(k) at each point, from its poles and its stationary point.


rule spectral_function:
    """Compute the spectral function A(k, ω) along the k path."""
    input:
        poles=study.made_by(rules.diagonalize_point),
        stationary=study.made_by(rules.stationary_point),
    output:
        spectrum=study.steps / "spectral_function" / "{model}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "spectral_function_{model}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("spectra/spectral_function.py"),
        settings=study.settings(
            periodization=study.config.spectra.periodization,
            **study.cases.k_path,
            **study.cases.frequencies,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule density_of_states:
    """Compute the density of states, the average of A(k, ω) over the Brillouin zone."""
    input:
        poles=study.made_by(rules.diagonalize_point),
        stationary=study.made_by(rules.stationary_point),
    output:
        dos=study.steps / "density_of_states" / "{model}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "density_of_states_{model}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("spectra/density_of_states.py"),
        settings=study.settings(
            periodization=study.config.spectra.periodization, **study.cases.frequencies
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule dispersion:
    """Compute the particle and hole bands, their weights and their effective masses."""
    input:
        poles=study.made_by(rules.diagonalize_point),
        stationary=study.made_by(rules.stationary_point),
    output:
        bands=study.steps / "dispersion" / "{model}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "dispersion_{model}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("spectra/dispersion.py"),
        settings=study.settings(
            periodization=study.config.spectra.periodization, **study.cases.band_path
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule momentum_distribution:
    """Compute the momentum distribution n(k) along the k path."""
    input:
        poles=study.made_by(rules.diagonalize_point),
        stationary=study.made_by(rules.stationary_point),
    output:
        momentum=study.steps / "momentum_distribution" / "{model}_t{t}_{digest}.parquet",
    log:
        study.logs / "momentum_distribution_{model}_t{t}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("spectra/momentum_distribution.py"),
        settings=study.settings(
            periodization=study.config.spectra.periodization, **study.cases.k_path
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule compare_momentum:
    """Compare n(k) with the scaling ansatz."""
    input:
        momentum=study.made_by(rules.momentum_distribution),
    output:
        comparison=study.steps / "compare_momentum" / "{model}_t{t}_{digest}.parquet",
    log:
        study.logs / "compare_momentum_{model}_t{t}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("spectra/compare_momentum.py"),
        settings=study.settings(
            periodization=study.config.spectra.periodization, **study.cases.k_path
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule momentum_map:
    """Compute n(k) over the (kx, ky) plane."""
    input:
        poles=study.made_by(rules.diagonalize_point),
        stationary=study.made_by(rules.stationary_point),
    output:
        momentum=study.steps / "momentum_map" / "{model}_t{t}_{digest}.parquet",
    log:
        study.logs / "momentum_map_{model}_t{t}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("spectra/momentum_map.py"),
        settings=study.settings(
            periodization=study.config.spectra.periodization,
            map_points=study.config.spectra.map_points,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule sum_rules:
    """Compute the total spectral weight and the density, which the sum rules must reproduce."""
    input:
        poles=study.made_by(rules.diagonalize_point),
        stationary=study.made_by(rules.stationary_point),
    output:
        sums=study.steps / "sum_rules" / "{model}_t{t}_{digest}.parquet",
    log:
        study.logs / "sum_rules_{model}_t{t}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("spectra/sum_rules.py"),
        settings=study.settings(periodization=study.config.spectra.periodization),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


study.join_table("momentum", rules.momentum_distribution, study.cases.points)
if study.config.paper:
    study.join_table("spectra", rules.spectral_function, study.cases.points)
    study.join_table("dos", rules.density_of_states, study.cases.points)
    study.join_table("dispersion", rules.dispersion, study.cases.points)
    study.join_table("momentum_comparison", rules.compare_momentum, study.cases.compared_points)
    study.join_table("sum_rules", rules.sum_rules, study.cases.points)
if study.config.paper and study.config.spectra.momentum_map:
    study.join_table("momentum_map", rules.momentum_map, study.cases.points)
