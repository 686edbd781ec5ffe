# These rules draw the paper's figures. Each reads tables and computes no physics. Its docstring is
# the figure's caption in the report.
from bosevca.study.paper.cases import filling_in_name


rule draw_method:
    """(a) VCA searches only among the self-energies that a cluster can produce. (b) Copies of the
    cluster tile the lattice. (c) The grand potential is drawn against the cluster's chemical
    potential, and its stationary point is marked.
    """
    input:
        grand_potential=study.table("grand_potential"),
        stationary_points=study.table("stationary_points"),
    output:
        pdf=study.steps / "draw_method" / "all_{digest}.pdf",
        png=study.steps / "draw_method" / "all_{digest}.png",
    log:
        study.logs / "draw_method_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_method.py"),
        settings=study.settings(
            style=study.cases.style, cluster=study.cases.shape(study.config.spectra.cluster)
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_lattice:
    """The lattice as the config states it. A bond's width shows its strength, and a site's colour
    its potential. The sites of one cell are numbered, the arrows are the primitive vectors, and
    the cluster of the spectra is shaded.
    """
    output:
        pdf=study.steps / "draw_lattice" / "all_{digest}.pdf",
        png=study.steps / "draw_lattice" / "all_{digest}.png",
    log:
        study.logs / "draw_lattice_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_lattice.py"),
        settings=study.settings(
            style=study.cases.style, cluster=study.cases.shape(study.config.spectra.cluster)
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_phase_diagram:
    """(a) The lines are the Mott lobes for each cluster. For the plain model, the lobes of the
    resummed strong-coupling series are shaded. (b) The dots are the points at which spectra are
    computed.
    """
    input:
        lobe_boundaries=study.table("lobe_boundaries"),
        series_lobes=study.table("series_lobes", optional=True),
        series_tips=study.table("series_tips", optional=True),
        stationary_points=study.table("stationary_points"),
    output:
        pdf=study.steps / "draw_phase_diagram" / "all_{digest}.pdf",
        png=study.steps / "draw_phase_diagram" / "all_{digest}.png",
    log:
        study.logs / "draw_phase_diagram_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_phase_diagram.py"),
        settings=study.settings(
            style=study.cases.style, cluster=study.cases.shape(study.cases.main_cluster)
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_spectra:
    """Each row shows the magnitude of the spectral function along the k path, and beside it the
    density of states with its sign.
    """
    input:
        spectra=study.table("spectra"),
        dos=study.table("dos"),
        stationary_points=study.table("stationary_points"),
    output:
        pdf=study.steps / "draw_spectra" / "lobe{filling}_{digest}.pdf",
        png=study.steps / "draw_spectra" / "lobe{filling}_{digest}.png",
    log:
        study.logs / "draw_spectra_lobe{filling}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_spectra.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_momentum_distribution:
    """Each panel shows the momentum distribution along the k path, for the points of one lobe."""
    input:
        momentum=study.table("momentum"),
        stationary_points=study.table("stationary_points"),
    output:
        pdf=study.steps / "draw_momentum_distribution" / "all_{digest}.pdf",
        png=study.steps / "draw_momentum_distribution" / "all_{digest}.png",
    log:
        study.logs / "draw_momentum_distribution_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_momentum_distribution.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_momentum_comparison:
    """(a) The lines are n(k) from VCA, and the rings are our reconstruction of the scaling ansatz
    of Freericks et al. (b) The lines are the relative deviation between the two.
    """
    input:
        momentum_comparison=study.table("momentum_comparison"),
    output:
        pdf=study.steps / "draw_momentum_comparison" / "all_{digest}.pdf",
        png=study.steps / "draw_momentum_comparison" / "all_{digest}.png",
    log:
        study.logs / "draw_momentum_comparison_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_momentum_comparison.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_accuracy:
    """The errors of VCA's gap (above) and of its n(k = 0) (below) are measured against the
    strong-coupling series. An error in the grey region is smaller than the uncertainty of the
    series itself.
    """
    input:
        accuracy=study.table("accuracy"),
    output:
        pdf=study.steps / "draw_accuracy" / "all_{digest}.pdf",
        png=study.steps / "draw_accuracy" / "all_{digest}.png",
    log:
        study.logs / "draw_accuracy_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_accuracy.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_dispersion:
    """The panels show (a) the particle and hole bands, (b) their quasiparticle weights, and (c)
    their effective masses at k = 0.
    """
    input:
        dispersion=study.table("dispersion"),
        stationary_points=study.table("stationary_points"),
    output:
        pdf=study.steps / "draw_dispersion" / "all_{digest}.pdf",
        png=study.steps / "draw_dispersion" / "all_{digest}.png",
    log:
        study.logs / "draw_dispersion_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_dispersion.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_momentum_map:
    """Each panel shows the momentum distribution as it appears in a time-of-flight image, but
    without the envelope of the Wannier function.
    """
    input:
        momentum_map=study.table("momentum_map"),
        stationary_points=study.table("stationary_points"),
    output:
        pdf=study.steps / "draw_momentum_map" / "all_{digest}.pdf",
        png=study.steps / "draw_momentum_map" / "all_{digest}.png",
    log:
        study.logs / "draw_momentum_map_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_momentum_map.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_finite_size:
    """The lobe's tip is drawn against the size of the cluster, for VCA and for cluster perturbation
    theory (CPT). For the plain model, a grey band shows the tip of the strong-coupling series.
    """
    input:
        finite_size=study.table("finite_size"),
        series_tips=study.table("series_tips", optional=True),
    output:
        pdf=study.steps / "draw_finite_size" / "all_{digest}.pdf",
        png=study.steps / "draw_finite_size" / "all_{digest}.png",
    log:
        study.logs / "draw_finite_size_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_finite_size.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_beyond:
    """(a) The lines are the lobes with the baseline's and with the improved variational parameters,
    and the shaded lobes are those of the series. (b) The errors of their gaps are measured against
    the series. (c) If more than two choices were scored, a third panel shows the errors of each.
    """
    input:
        beyond=study.table("beyond"),
        beyond_lobes=study.table("beyond_lobes"),
        beyond_accuracy=study.table("beyond_accuracy"),
        series_lobes=study.table("series_lobes"),
    output:
        pdf=study.steps / "draw_beyond" / "all_{digest}.pdf",
        png=study.steps / "draw_beyond" / "all_{digest}.png",
    log:
        study.logs / "draw_beyond_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("figures/draw_beyond.py"),
        settings=study.settings(
            style=study.cases.style,
            featured=[(cluster, ", ".join(vary)) for cluster, vary in study.cases.featured],
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


tolerance_note = f"at a tolerance of {study.config.tolerance} U"
if study.config.paper:
    study.add_figure("method", rules.draw_method, caption_note=tolerance_note)
    study.add_figure("phase_diagram", rules.draw_phase_diagram, caption_note=tolerance_note)
    study.add_figure(
        "momentum_distribution", rules.draw_momentum_distribution, caption_note=tolerance_note
    )
    if study.config.is_plain:
        study.add_figure("accuracy", rules.draw_accuracy, caption_note=tolerance_note)
    else:
        study.add_figure("lattice", rules.draw_lattice)
for filling in study.cases.point_fillings:
    study.add_figure(
        f"spectra_lobe{filling_in_name(filling)}",
        rules.draw_spectra,
        filling=filling,
        caption_note=f"{tolerance_note} and a broadening of {study.config.spectra.eta} U",
    )
if study.cases.compared_points:
    study.add_figure(
        "momentum_comparison", rules.draw_momentum_comparison, caption_note=tolerance_note
    )
if study.config.paper and study.config.spectra.dispersion:
    study.add_figure("dispersion", rules.draw_dispersion, caption_note=tolerance_note)
if study.config.paper and study.config.spectra.momentum_map:
    study.add_figure("momentum_map", rules.draw_momentum_map, caption_note=tolerance_note)
if study.config.finite_size:
    study.add_figure("finite_size", rules.draw_finite_size, caption_note=tolerance_note)
if study.config.beyond:
    study.add_figure("beyond", rules.draw_beyond, caption_note=tolerance_note)
