# These rules compute the Mott phase of the exact model, by the linked-cluster expansion. They run
# if the config has a `converged` section.
from bosevca.study.converged.cases import ConvergedCases

study.converged = ConvergedCases(study.plain_config)
study.cases.declare(shape=int, digits=float, order=int)


rule solve_shape:
    """Solve one shape, a small cluster with open boundaries, at one hopping. It is solved to as
    many digits as its weight in the expansion needs.
    """
    output:
        shape=study.steps
        / "solve_shape"
        / "n{filling}_t{t}_shape{shape}_digits{digits}_{digest}.parquet",
    log:
        study.logs / "solve_shape_n{filling}_t{t}_shape{shape}_digits{digits}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.converged.shape_cost)
    resources:
        **study.resources(study.converged.shape_cost),
    params:
        script=study.script("converged/solve_shape.py"),
        settings=study.settings(graph=study.converged.graph),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule sum_shapes:
    """Add up the shapes to find the lobe's edges and the energy at every order, and extrapolate
    them. The smallest shapes have no jobs of their own, and are solved here.
    """
    input:
        shapes=study.made_by(rules.solve_shape, each=study.converged.shapes),
    output:
        orders=study.steps / "sum_shapes" / "n{filling}_t{t}_{digest}.parquet",
        shapes=study.steps / "sum_shapes" / "shapes_n{filling}_t{t}_{digest}.parquet",
    log:
        study.logs / "sum_shapes_n{filling}_t{t}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.converged.sum_cost)
    resources:
        **study.resources(study.converged.sum_cost),
    params:
        script=study.script("converged/sum_shapes.py"),
        settings=study.settings(**study.converged.expansion),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule find_order_tip:
    """Find the hopping at which the gap closes, at one order of the expansion."""
    output:
        tip=study.steps / "find_order_tip" / "n{filling}_order{order}_{digest}.parquet",
    log:
        study.logs / "find_order_tip_n{filling}_order{order}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.converged.tip_cost)
    resources:
        **study.resources(study.converged.tip_cost),
    params:
        script=study.script("converged/find_order_tip.py"),
        settings=study.settings(tolerance=study.converged.tip_tolerance),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule extrapolate_tip:
    """Extrapolate the tips of all orders to that of the exact model."""
    input:
        tips=study.made_by(rules.find_order_tip, each=study.converged.orders),
    output:
        tip=study.steps / "extrapolate_tip" / "n{filling}_{digest}.parquet",
    log:
        study.logs / "extrapolate_tip_n{filling}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("converged/extrapolate_tip.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule place_point:
    """Decide whether one of the paper's points lies inside the true lobe."""
    input:
        orders=study.made_by(rules.sum_shapes),
    output:
        place=study.steps / "place_point" / "n{filling}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "place_point_n{filling}_t{t}_mu{mu}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("converged/place_point.py"),
        settings=study.settings(),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule deepen_shapes:
    """Solve the shapes again, with as many Lanczos steps as the spectra need."""
    input:
        shapes=study.made_by(rules.sum_shapes, output="shapes"),
    output:
        shapes=study.steps / "deepen_shapes" / "n{filling}_t{t}_{digest}.parquet",
    log:
        study.logs / "deepen_shapes_n{filling}_t{t}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.converged.sum_cost)
    resources:
        **study.resources(study.converged.sum_cost),
    params:
        script=study.script("converged/deepen_shapes.py"),
        settings=study.settings(
            lanczos_blocks=study.config.spectra.lanczos_blocks, **study.converged.expansion
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule converged_spectrum:
    """Compute A(k, ω) along the k path, with its error and the weight that has the wrong sign."""
    input:
        shapes=study.made_by(rules.deepen_shapes),
        place=study.made_by(rules.place_point),
    output:
        spectrum=study.steps / "converged_spectrum" / "n{filling}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "converged_spectrum_n{filling}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("converged/converged_spectrum.py"),
        settings=study.settings(**study.cases.k_path, **study.cases.frequencies),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule converged_dos:
    """Compute the density of states, the average of A(k, ω) over the Brillouin zone."""
    input:
        shapes=study.made_by(rules.deepen_shapes),
        place=study.made_by(rules.place_point),
    output:
        dos=study.steps / "converged_dos" / "n{filling}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "converged_dos_n{filling}_t{t}_mu{mu}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("converged/converged_dos.py"),
        settings=study.settings(**study.cases.frequencies),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule converged_momentum:
    """Compute the momentum distribution n(k) along the k path."""
    input:
        shapes=study.made_by(rules.sum_shapes, output="shapes"),
        place=study.made_by(rules.place_point),
    output:
        momentum=study.steps / "converged_momentum" / "n{filling}_t{t}_mu{mu}_{digest}.parquet",
    log:
        study.logs / "converged_momentum_n{filling}_t{t}_mu{mu}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("converged/converged_momentum.py"),
        settings=study.settings(**study.cases.k_path),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_converged_lobes:
    """(a) The lobes of the linked-cluster expansion are drawn with those of the paper's VCA and of
    the series. Open marks are points that have no converged spectrum. The other panels show how far
    each gap lies from that of the series, with the expansion's error band.
    """
    input:
        converged_lobes=study.table("converged_lobes"),
        converged_points=study.table("converged_points"),
        lobe_boundaries=study.table("lobe_boundaries"),
        series_lobes=study.table("series_lobes"),
        series_tips=study.table("series_tips"),
        converged_tips=study.table("converged_tips", optional=True),
    output:
        pdf=study.steps / "draw_converged_lobes" / "all_{digest}.pdf",
        png=study.steps / "draw_converged_lobes" / "all_{digest}.png",
    log:
        study.logs / "draw_converged_lobes_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("converged/draw_converged_lobes.py"),
        settings=study.settings(style=study.cases.style, cluster=study.cases.main_cluster),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_converged_spectra:
    """Each row belongs to one point. It shows the spectral functions of the paper's VCA and of the
    linked clusters on one colour scale, and then the density of states and n(k) with their error
    bands.
    """
    input:
        converged_points=study.table("converged_points"),
        converged_spectra=study.table("converged_spectra"),
        converged_dos=study.table("converged_dos"),
        converged_momentum=study.table("converged_momentum"),
        spectra=study.table("spectra"),
        dos=study.table("dos"),
        momentum=study.table("momentum"),
    output:
        pdf=study.steps / "draw_converged_spectra" / "all_{digest}.pdf",
        png=study.steps / "draw_converged_spectra" / "all_{digest}.png",
    log:
        study.logs / "draw_converged_spectra_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("converged/draw_converged_spectra.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_converged_orders:
    """The panels show how far the gap and the tip lie from those of the series, at each order of
    the expansion. The mark at ∞ is the extrapolated result, with its error bar.
    """
    input:
        converged_orders=study.table("converged_orders"),
        converged_lobes=study.table("converged_lobes"),
        series_lobes=study.table("series_lobes"),
        series_tips=study.table("series_tips"),
        converged_tips=study.table("converged_tips", optional=True),
        converged_tip_orders=study.table("converged_tip_orders", optional=True),
    output:
        pdf=study.steps / "draw_converged_orders" / "all_{digest}.pdf",
        png=study.steps / "draw_converged_orders" / "all_{digest}.png",
    log:
        study.logs / "draw_converged_orders_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("converged/draw_converged_orders.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.converged:
    study.join_table("converged_lobes", rules.sum_shapes, study.converged.sections, summary=True)
    study.join_table("converged_orders", rules.sum_shapes, study.converged.sections)
    study.join_table("converged_tips", rules.extrapolate_tip, study.converged.tips, summary=True)
    study.join_table("converged_tip_orders", rules.extrapolate_tip, study.converged.tips)
    study.join_table("converged_points", rules.place_point, study.converged.points)
    study.join_table("converged_spectra", rules.converged_spectrum, study.converged.points)
    study.join_table("converged_dos", rules.converged_dos, study.converged.points)
    study.join_table("converged_momentum", rules.converged_momentum, study.converged.points)
    study.add_figure("converged_lobes", rules.draw_converged_lobes)
    study.add_figure("converged_spectra", rules.draw_converged_spectra)
    study.add_figure("converged_orders", rules.draw_converged_orders)
