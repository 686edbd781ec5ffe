# These rules compute the whole phase diagram, and spectra across the transition. They run if the
# config has a `superfluid` section.
from bosevca.study.superfluid.cases import SuperfluidCases

study.superfluid = SuperfluidCases(study.plain_config, study.converged)
study.cases.declare(mu_points=int, size_index=int)


rule scan_ground_states:
    """Compute the densities and energies along μ, at one hopping. Each point starts from the
    solution at the point before it.
    """
    output:
        scan=study.steps / "scan_ground_states" / "t{t}_points{mu_points}_{digest}.parquet",
    log:
        study.logs / "scan_ground_states_t{t}_points{mu_points}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.superfluid.scan_cost)
    resources:
        **study.resources(study.superfluid.scan_cost),
    params:
        script=study.script("superfluid/scan_ground_states.py"),
        settings=study.settings(**study.superfluid.scan),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule transition_spectrum:
    """Compute A(k, ω) at one point, which may lie in the Mott phase or in the superfluid."""
    output:
        spectrum=study.steps / "transition_spectrum" / "t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "transition_spectrum_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.superfluid.cluster_cost)
    resources:
        **study.resources(study.superfluid.cluster_cost),
    params:
        script=study.script("superfluid/transition_spectrum.py"),
        settings=study.settings(
            cluster=study.superfluid.cluster,
            matched=study.superfluid.matched,
            **study.superfluid.expansion,
            **study.cases.k_path,
            **study.cases.frequencies,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule superfluid_modes:
    """Compute the sound velocity and the amplitude mode on one cluster."""
    input:
        spectrum=study.made_by(rules.transition_spectrum),
    output:
        modes=study.steps / "superfluid_modes" / "cluster{size_index}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "superfluid_modes_cluster{size_index}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.superfluid.cluster_cost)
    resources:
        **study.resources(study.superfluid.cluster_cost),
    params:
        script=study.script("superfluid/superfluid_modes.py"),
        settings=study.settings(
            cluster=study.superfluid.cluster, tolerance=study.superfluid.expansion["tolerance"]
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_superfluid_map:
    """The colours show the density, the condensate and the superfluid density, computed by linked
    clusters. The white lines are the edges of the Mott lobes.
    """
    input:
        superfluid_map=study.table("superfluid_map"),
        superfluid_lobes=study.table("superfluid_lobes"),
        superfluid_tips=study.table("superfluid_tips"),
    output:
        pdf=study.steps / "draw_superfluid_map" / "all_{digest}.pdf",
        png=study.steps / "draw_superfluid_map" / "all_{digest}.png",
    log:
        study.logs / "draw_superfluid_map_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("superfluid/draw_superfluid_map.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_superfluid_cuts:
    """The curves show the density, the condensate and the superfluid density along the chemical
    potential, with their error bands. Any marks are results of quantum Monte Carlo.
    """
    input:
        superfluid_cuts=study.table("superfluid_cuts"),
    output:
        pdf=study.steps / "draw_superfluid_cuts" / "all_{digest}.pdf",
        png=study.steps / "draw_superfluid_cuts" / "all_{digest}.png",
    log:
        study.logs / "draw_superfluid_cuts_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("superfluid/draw_superfluid_cuts.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_superfluid_spectra:
    """The colour maps show spectral functions on both sides of the transition. Those of the
    superfluid come from one cluster, whose μ is by default shifted until its amplitude mode matches
    that of the linked clusters. The last two panels show how the modes depend on the cluster's size
    without that shift.
    """
    input:
        superfluid_spectra=study.table("superfluid_spectra"),
        superfluid_points=study.table("superfluid_points"),
        superfluid_modes=study.table("superfluid_modes"),
    output:
        pdf=study.steps / "draw_superfluid_spectra" / "all_{digest}.pdf",
        png=study.steps / "draw_superfluid_spectra" / "all_{digest}.png",
    log:
        study.logs / "draw_superfluid_spectra_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("superfluid/draw_superfluid_spectra.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.superfluid:
    study.join_table("superfluid_map", rules.scan_ground_states, study.superfluid.map_scans)
    study.join_table("superfluid_cuts", rules.scan_ground_states, study.superfluid.cuts)
    study.join_table(
        "superfluid_lobes", rules.sum_shapes, study.superfluid.lobe_sections, summary=True
    )
    study.join_table("superfluid_tips", rules.extrapolate_tip, study.superfluid.tips, summary=True)
    study.join_table("superfluid_spectra", rules.transition_spectrum, study.superfluid.points)
    study.join_table(
        "superfluid_points", rules.transition_spectrum, study.superfluid.points, summary=True
    )
    study.join_table("superfluid_modes", rules.superfluid_modes, study.superfluid.modes)
    study.add_figure("superfluid_map", rules.draw_superfluid_map)
    study.add_figure("superfluid_cuts", rules.draw_superfluid_cuts)
    study.add_figure("superfluid_spectra", rules.draw_superfluid_spectra)
