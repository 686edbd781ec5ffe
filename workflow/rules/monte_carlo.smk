# These rules compute exact results at a finite temperature, by the worm algorithm. They run if the
# config has a `monte_carlo` section.
from bosevca.study.monte_carlo.cases import MonteCarloCases

study.monte_carlo = MonteCarloCases(study.plain_config)
study.cases.declare(sample_side=int, chain_index=int)


rule sample_chain:
    """Run one Markov chain on one periodic sample. A job that was killed resumes from its
    checkpoint.
    """
    output:
        chain=study.steps
        / "sample_chain"
        / "{ensemble}_t{t}_mu{mu}_chain{chain_index}_{digest}.parquet",
    log:
        study.logs / "sample_chain_{ensemble}_t{t}_mu{mu}_chain{chain_index}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.monte_carlo.chain_cost),
    params:
        script=study.script("monte_carlo/sample_chain.py"),
        settings=study.settings(sample=study.monte_carlo.sample, seed=study.monte_carlo.seed),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule merge_chains:
    """Merge the chains of one sample into its observables and its n(k), with their errors."""
    input:
        chains=study.made_by(rules.sample_chain, each=study.monte_carlo.chains),
    output:
        sample=study.steps / "merge_chains" / "{ensemble}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "merge_chains_{ensemble}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.monte_carlo.merge_cost),
    params:
        script=study.script("monte_carlo/merge_chains.py"),
        settings=study.settings(
            sample=study.monte_carlo.sample, corners=study.cases.k_axis["corners"]
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule locate_transition:
    """Use short runs to choose the temperature and μ at which each size is sampled."""
    output:
        samples=study.steps / "locate_transition" / "t{t}_{digest}.parquet",
    log:
        study.logs / "locate_transition_t{t}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.monte_carlo.transition_cost),
    params:
        script=study.script("monte_carlo/locate_transition.py"),
        settings=study.settings(
            density=study.monte_carlo.density,
            seed=study.monte_carlo.seed,
            **study.monte_carlo.pilot,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule transition_chain:
    """Run one Markov chain on one size, at the temperature and μ that `locate_transition` chose."""
    input:
        samples=study.made_by(rules.locate_transition),
    output:
        chain=study.steps
        / "transition_chain"
        / "t{t}_side{sample_side}_chain{chain_index}_{digest}.parquet",
    log:
        study.logs / "transition_chain_t{t}_side{sample_side}_chain{chain_index}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.monte_carlo.transition_cost),
    params:
        script=study.script("monte_carlo/transition_chain.py"),
        settings=study.settings(
            density=study.monte_carlo.density,
            seed=study.monte_carlo.seed,
            sweeps=study.monte_carlo.transition_sweeps,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule fit_transition:
    """Fit the critical temperature to the chains of all sizes, and extrapolate it in size."""
    input:
        samples=study.made_by(rules.locate_transition),
        chains=study.made_by(rules.transition_chain, each=study.monte_carlo.chains_of_all_sizes),
    output:
        transition=study.steps / "fit_transition" / "t{t}_{digest}.parquet",
    log:
        study.logs / "fit_transition_t{t}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.monte_carlo.merge_cost),
    params:
        script=study.script("monte_carlo/fit_transition.py"),
        settings=study.settings(density=study.monte_carlo.density),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule scan_edge:
    """Compute ground states by linked clusters, across the lobe's edge that Monte Carlo samples."""
    output:
        scan=study.steps / "scan_edge" / "all_{digest}.parquet",
    log:
        study.logs / "scan_edge_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("superfluid/scan_ground_states.py"),
        settings=study.settings(**study.monte_carlo.linked_scan),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_monte_carlo_transition:
    """The marks are the temperatures below which the gas is a superfluid, at a fixed density. If
    the density is a whole number, this temperature falls to zero at the tip of the Mott lobe, and
    the Mott gap opens at smaller hoppings.
    """
    input:
        monte_carlo_transitions=study.table("monte_carlo_transitions"),
        series_lobes=study.table("series_lobes"),
        series_tips=study.table("series_tips"),
    output:
        pdf=study.steps / "draw_monte_carlo_transition" / "all_{digest}.pdf",
        png=study.steps / "draw_monte_carlo_transition" / "all_{digest}.png",
    log:
        study.logs / "draw_monte_carlo_transition_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("monte_carlo/draw_monte_carlo_transition.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_monte_carlo_comparison:
    """Monte Carlo is compared with the paper's VCA and with the linked clusters. The last panel
    shows the densities across a lobe's edge, and the others show n(k) at each of the paper's
    points. Monte Carlo's samples are finite, which affects n(k = 0) at a point close to a tip.
    """
    input:
        monte_carlo_points=study.table("monte_carlo_points"),
        monte_carlo_momentum=study.table("monte_carlo_momentum"),
        monte_carlo_linked_momentum=study.table("monte_carlo_linked_momentum"),
        momentum=study.table("momentum"),
        monte_carlo_edge=study.table("monte_carlo_edge"),
        monte_carlo_linked_edge=study.table("monte_carlo_linked_edge"),
        lobe_boundaries=study.table("lobe_boundaries"),
    output:
        pdf=study.steps / "draw_monte_carlo_comparison" / "all_{digest}.pdf",
        png=study.steps / "draw_monte_carlo_comparison" / "all_{digest}.png",
    log:
        study.logs / "draw_monte_carlo_comparison_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("monte_carlo/draw_monte_carlo_comparison.py"),
        settings=study.settings(
            style=study.cases.style, cluster=study.cases.main_cluster, **study.cases.k_axis
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.monte_carlo:
    study.join_table(
        "monte_carlo_transitions", rules.fit_transition, study.monte_carlo.hoppings, summary=True
    )
    study.join_table("monte_carlo_sizes", rules.fit_transition, study.monte_carlo.hoppings)
    study.join_table(
        "monte_carlo_points", rules.merge_chains, study.monte_carlo.points, summary=True
    )
    study.join_table("monte_carlo_momentum", rules.merge_chains, study.monte_carlo.points)
    study.join_table("monte_carlo_edge", rules.merge_chains, study.monte_carlo.edge, summary=True)
    study.join_table(
        "monte_carlo_linked_momentum", rules.converged_momentum, study.converged.points
    )
    study.add_table("monte_carlo_linked_edge", rules.scan_edge)
    study.add_figure("monte_carlo_transition", rules.draw_monte_carlo_transition)
    study.add_figure("monte_carlo_comparison", rules.draw_monte_carlo_comparison)
