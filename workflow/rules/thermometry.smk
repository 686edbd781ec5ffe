# These rules find temperatures from a microscope's images. They run if the config has a
# `thermometry` section.
from bosevca.study.thermometry.cases import ThermometryCases

study.thermometry = ThermometryCases(study.plain_config)
study.cases.declare(image_run=str)


rule simulate_images:
    """Simulate exact images at a known temperature, and save them as a laboratory would."""
    output:
        images=study.steps / "simulate_images" / "{image_run}_{digest}.npz",
    log:
        study.logs / "simulate_images_{image_run}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.thermometry.cost)
    resources:
        **study.resources(study.thermometry.cost),
    params:
        script=study.script("thermometry/simulate_images.py"),
        settings=study.settings(setup=study.thermometry.setup, cloud=study.thermometry.simulation),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule fit_images:
    """Fit the temperature and the trap to one run's images. The fit is redone if the content of the
    files changes, whatever their times.
    """
    input:
        measured=study.thermometry.files,
        potential=study.thermometry.potential,
        simulated=study.made_by(rules.simulate_images, each=study.thermometry.if_simulated),
    output:
        profile=study.steps / "fit_images" / "{image_run}_{digest}.parquet",
        shots=study.steps / "fit_images" / "shots" / "{image_run}_{digest}.parquet",
    log:
        study.logs / "fit_images_{image_run}_{digest}.log",
    wildcard_constraints:
        image_run="[^/]+",
    conda:
        study.environment
    threads: study.threads_for(study.thermometry.cost)
    resources:
        **study.resources(study.thermometry.fit_cost),
    params:
        script=study.script("thermometry/fit_images.py"),
        settings=study.settings(
            setup=study.thermometry.setup,
            reading=study.thermometry.reading,
            fitting=study.thermometry.fitting,
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_thermometry:
    """The panels show (a) each run's temperature, (b) its entropy, and (c) the radial parity of the
    first runs, with their fits. An open mark is a doubtful fit, and the table's note says why.
    """
    input:
        thermometry=study.table("thermometry"),
        thermometry_profiles=study.table("thermometry_profiles"),
    output:
        pdf=study.steps / "draw_thermometry" / "all_{digest}.pdf",
        png=study.steps / "draw_thermometry" / "all_{digest}.png",
    log:
        study.logs / "draw_thermometry_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("thermometry/draw_thermometry.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.thermometry.runs:
    study.join_table("thermometry", rules.fit_images, study.thermometry.fits, summary=True)
    study.join_table("thermometry_profiles", rules.fit_images, study.thermometry.runs)
    study.join_table("thermometry_shots", rules.fit_images, study.thermometry.runs, output="shots")
    study.add_figure("thermometry", rules.draw_thermometry)
