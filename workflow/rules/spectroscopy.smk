# These rules compute modulation and Bragg spectra, in kilohertz. They run if the config has a
# `spectroscopy` section.
from bosevca.study.spectroscopy.cases import SpectroscopyCases

study.spectroscopy = SpectroscopyCases(study.plain_config, study.converged)
study.cases.declare(shaken_depth=float)


rule find_plateaus:
    """Count the sites in each Mott plateau of the cloud, at one depth."""
    output:
        plateaus=study.steps / "find_plateaus" / "V{shaken_depth}_{digest}.parquet",
    log:
        study.logs / "find_plateaus_V{shaken_depth}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.spectroscopy.cost),
    params:
        script=study.script("spectroscopy/find_plateaus.py"),
        settings=study.settings(optical=study.spectroscopy.beams, **study.spectroscopy.cloud),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule shake_lattice:
    """Compute the modulation spectra of the uniform gas and of the cloud's Mott plateaus."""
    input:
        plateaus=study.made_by(rules.find_plateaus),
    output:
        spectrum=study.steps / "shake_lattice" / "V{shaken_depth}_{digest}.parquet",
    log:
        study.logs / "shake_lattice_V{shaken_depth}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.spectroscopy.cost),
    params:
        script=study.script("spectroscopy/shake_lattice.py"),
        settings=study.settings(optical=study.spectroscopy.beams, **study.spectroscopy.spectrum),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule bragg_spectrum:
    """Compute the dynamic structure factor S(k, ω) along the k path."""
    output:
        spectrum=study.steps / "bragg_spectrum" / "all_{digest}.parquet",
    log:
        study.logs / "bragg_spectrum_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.spectroscopy.cost),
    params:
        script=study.script("spectroscopy/bragg_spectrum.py"),
        settings=study.settings(
            optical=study.spectroscopy.optical, **study.spectroscopy.spectrum, **study.cases.k_path
        ),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule scan_gap:
    """Compute the Mott gap above the critical depth, or the amplitude mode below it."""
    input:
        tip=study.made_by(rules.extrapolate_tip, each=study.spectroscopy.tips),
    output:
        gaps=study.steps / "scan_gap" / "{gap_phase}_{digest}.parquet",
    log:
        study.logs / "scan_gap_{gap_phase}_{digest}.log",
    conda:
        study.environment
    resources:
        **study.resources(study.spectroscopy.cost),
    params:
        script=study.script("spectroscopy/scan_gap.py"),
        settings=study.settings(optical=study.spectroscopy.beams, **study.spectroscopy.scan),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_spectroscopy_modulation:
    """The curves show the spectrum of the kinetic energy, which is what shaking the lattice probes,
    with its error band. The cloud is at zero temperature, and each of its Mott plateaus is weighted
    by its number of sites. Its superfluid shells are left out, and the legend gives their share of
    the atoms.
    """
    input:
        spectroscopy_modulation=study.table("spectroscopy_modulation"),
    output:
        pdf=study.steps / "draw_spectroscopy_modulation" / "all_{digest}.pdf",
        png=study.steps / "draw_spectroscopy_modulation" / "all_{digest}.png",
    log:
        study.logs / "draw_spectroscopy_modulation_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("spectroscopy/draw_spectroscopy_modulation.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_spectroscopy_bragg:
    """(a) The dynamic structure factor of a Mott state is shown on a square-root colour scale. (b)
    The curves are cuts through it at the corners of the k path, with their error bands.
    """
    input:
        spectroscopy_bragg=study.table("spectroscopy_bragg"),
    output:
        pdf=study.steps / "draw_spectroscopy_bragg" / "all_{digest}.pdf",
        png=study.steps / "draw_spectroscopy_bragg" / "all_{digest}.png",
    log:
        study.logs / "draw_spectroscopy_bragg_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("spectroscopy/draw_spectroscopy_bragg.py"),
        settings=study.settings(style=study.cases.style, **study.cases.k_axis),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_spectroscopy_gaps:
    """The curves show the gap of the Mott state and the frequency of the superfluid's amplitude
    mode, with their error bands. The true mode is a broad resonance, and the curve gives only its
    position.
    """
    input:
        spectroscopy_gaps=study.table("spectroscopy_gaps"),
    output:
        pdf=study.steps / "draw_spectroscopy_gaps" / "all_{digest}.pdf",
        png=study.steps / "draw_spectroscopy_gaps" / "all_{digest}.png",
    log:
        study.logs / "draw_spectroscopy_gaps_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("spectroscopy/draw_spectroscopy_gaps.py"),
        settings=study.settings(style=study.cases.style),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


if study.config.spectroscopy:
    study.join_table("spectroscopy_plateaus", rules.find_plateaus, study.spectroscopy.depths)
    study.join_table("spectroscopy_modulation", rules.shake_lattice, study.spectroscopy.depths)
    study.add_table("spectroscopy_bragg", rules.bragg_spectrum)
    study.join_table("spectroscopy_gaps", rules.scan_gap, study.spectroscopy.phases)
    study.add_figure("spectroscopy_modulation", rules.draw_spectroscopy_modulation)
    study.add_figure("spectroscopy_bragg", rules.draw_spectroscopy_bragg)
    study.add_figure("spectroscopy_gaps", rules.draw_spectroscopy_gaps)
