# These rules compute a trapped cloud in laboratory units. They run if the config has an
# `experiment` section.
from bosevca.study.experiment.cases import ExperimentCases

study.experiment = ExperimentCases(study.plain_config, study.converged)
study.cases.declare(temperature_nk=float, flight_depth=float)


rule scan_depths:
    """Compute t and U over a range of lattice depths."""
    output:
        depths=study.steps / "scan_depths" / "all_{digest}.parquet",
    log:
        study.logs / "scan_depths_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/scan_depths.py"),
        settings=study.settings(optical=study.experiment.optical, **study.experiment.depths),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule optical_lattice:
    """Compute t and U at the experiment's depth, and the depth at which the first lobe opens."""
    input:
        tip=study.made_by(rules.extrapolate_tip, each=study.experiment.tips),
    output:
        parameters=study.steps / "optical_lattice" / "all_{digest}.parquet",
    log:
        study.logs / "optical_lattice_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/optical_lattice.py"),
        settings=study.settings(optical=study.experiment.optical),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule trap_cloud:
    """Compute the radial profiles at one temperature, with μ found from the number of atoms. If the
    linked clusters have not converged and the cloud is small enough, Monte Carlo takes over.
    """
    output:
        profile=study.steps / "trap_cloud" / "T{temperature_nk}_{digest}.parquet",
    log:
        study.logs / "trap_cloud_T{temperature_nk}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.experiment.cloud_cost)
    resources:
        **study.resources(study.experiment.cloud_cost),
    params:
        script=study.script("experiment/trap_cloud.py"),
        settings=study.settings(optical=study.experiment.optical, **study.experiment.trap),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule in_situ_image:
    """Compute the image that the camera takes of the trapped cloud."""
    input:
        profile=study.made_by(rules.trap_cloud),
    output:
        image=study.steps / "in_situ_image" / "T{temperature_nk}_{digest}.parquet",
    log:
        study.logs / "in_situ_image_T{temperature_nk}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/in_situ_image.py"),
        settings=study.settings(optical=study.experiment.optical),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule fly_cloud:
    """Compute the interference pattern after a time of flight, at one depth, by Monte Carlo."""
    output:
        image=study.steps / "fly_cloud" / "V{flight_depth}_{digest}.parquet",
    log:
        study.logs / "fly_cloud_V{flight_depth}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.experiment.cloud_cost)
    resources:
        **study.resources(study.experiment.cloud_cost),
    params:
        script=study.script("experiment/fly_cloud.py"),
        settings=study.settings(optical=study.experiment.optical, **study.experiment.flight),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule lab_spectrum:
    """Compute A(k, ω) in the first Mott lobe, in kilohertz."""
    output:
        spectrum=study.steps / "lab_spectrum" / "all_{digest}.parquet",
    log:
        study.logs / "lab_spectrum_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(),
    params:
        script=study.script("experiment/lab_spectrum.py"),
        settings=study.settings(
            optical=study.experiment.optical,
            **study.experiment.expansion,
            **study.cases.k_path,
            **study.cases.frequencies,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_experiment_lattice:
    """The hopping, the interaction and their ratio are drawn against the depth of the lattice.
    Above the critical depth, a gas with one atom per site can form a Mott insulator.
    """
    input:
        experiment_depths=study.table("experiment_depths"),
        experiment_lattice=study.table("experiment_lattice"),
    output:
        pdf=study.steps / "draw_experiment_lattice" / "all_{digest}.pdf",
        png=study.steps / "draw_experiment_lattice" / "all_{digest}.png",
    log:
        study.logs / "draw_experiment_lattice_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/draw_experiment_lattice.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_experiment_cloud:
    """The upper row shows the radial density and parity at each temperature, and each title names
    the method. The lower row shows the camera's image. In one and two dimensions, its left half is
    the mean parity and its right half is one simulated snapshot. In three dimensions it is the
    column density. In both rows, the radii that have not converged are grey.
    """
    input:
        experiment_profiles=study.table("experiment_profiles"),
        experiment_clouds=study.table("experiment_clouds"),
        experiment_images=study.table("experiment_images"),
    output:
        pdf=study.steps / "draw_experiment_cloud" / "all_{digest}.pdf",
        png=study.steps / "draw_experiment_cloud" / "all_{digest}.png",
    log:
        study.logs / "draw_experiment_cloud_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/draw_experiment_cloud.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_experiment_spectrum:
    """The colours show the spectral function in the middle of the first Mott lobe."""
    input:
        experiment_spectrum=study.table("experiment_spectrum"),
    output:
        pdf=study.steps / "draw_experiment_spectrum" / "all_{digest}.pdf",
        png=study.steps / "draw_experiment_spectrum" / "all_{digest}.png",
    log:
        study.logs / "draw_experiment_spectrum_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/draw_experiment_spectrum.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_experiment_flight:
    """The upper row shows images after the flight, each on its own square-root colour scale. The
    lower row shows their visibility and the condensate fraction, and the temperature at which the
    cloud has the given entropy. The dashed line is the critical depth of the uniform gas at zero
    temperature. Open marks have not converged.
    """
    input:
        experiment_flights=study.table("experiment_flights"),
        experiment_visibility=study.table("experiment_visibility"),
        experiment_lattice=study.table("experiment_lattice"),
    output:
        pdf=study.steps / "draw_experiment_flight" / "all_{digest}.pdf",
        png=study.steps / "draw_experiment_flight" / "all_{digest}.png",
    log:
        study.logs / "draw_experiment_flight_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("experiment/draw_experiment_flight.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.experiment:
    study.add_table("experiment_lattice", rules.optical_lattice)
    study.join_table("experiment_profiles", rules.trap_cloud, study.experiment.clouds)
    study.join_table("experiment_clouds", rules.trap_cloud, study.experiment.clouds, summary=True)
    study.join_table("experiment_images", rules.in_situ_image, study.experiment.clouds)
    study.add_table("experiment_spectrum", rules.lab_spectrum)
    study.add_figure("experiment_cloud", rules.draw_experiment_cloud)
    study.add_figure("experiment_spectrum", rules.draw_experiment_spectrum)
    if study.config.experiment.depth:
        study.add_table("experiment_depths", rules.scan_depths)
        study.add_figure("experiment_lattice", rules.draw_experiment_lattice)
    if study.experiment.flights:
        study.join_table("experiment_flights", rules.fly_cloud, study.experiment.flights)
        study.join_table(
            "experiment_visibility", rules.fly_cloud, study.experiment.flights, summary=True
        )
        study.add_figure("experiment_flight", rules.draw_experiment_flight)
