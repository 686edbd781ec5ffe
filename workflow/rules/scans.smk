# These rules compute the config's `scans`: any call over a grid of arguments, into one table and
# one figure.
from bosevca.study.scans.cases import ScanCases

study.scans = ScanCases(study.config)


rule start_scan:
    """Start an empty journal, in which a scan's batches keep each point as soon as it is done. It
    lasts until the code or the data change, so a new grid computes only its new points.
    """
    input:
        users_files=study.scans.users_files,
    output:
        journal=directory(study.steps / "start_scan" / "{scan}_{digest}"),
    log:
        study.logs / "start_scan_{scan}_{digest}.log",
    wildcard_constraints:
        scan="[^/]+",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("scans/start_scan.py", runs_users_code=study.scans.runs_users_code),
        settings=study.settings(calls=study.scans.users_calls),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule scan_batch:
    """Compute one costly point of a scan, or many cheap ones. A job that was killed goes on from
    the journal, and from its Monte Carlo's checkpoints.
    """
    input:
        journal=study.made_by(rules.start_scan),
        users_files=study.scans.users_files,
        measured=study.scans.measured_files,
    output:
        outcomes=study.steps / "scan_batch" / "{scan}.{batch}_{digest}.parquet",
    log:
        study.logs / "scan_batch_{scan}.{batch}_{digest}.log",
    conda:
        study.environment
    threads: study.threads_for(study.scans.cost)
    resources:
        **study.resources(study.scans.cost),
    params:
        script=study.script("scans/scan_batch.py", runs_users_code=study.scans.runs_users_code),
        settings=study.settings(work=study.scans.batch),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule tabulate_scan:
    """Join the points of a scan into its table, and average its repeats."""
    input:
        batches=study.made_by(rules.scan_batch, each=study.scans.batches),
    output:
        table=study.steps / "tabulate_scan" / "{scan}_{digest}.parquet",
        repeats=study.steps / "tabulate_scan" / "repeats" / "{scan}_{digest}.parquet",
    log:
        study.logs / "tabulate_scan_{scan}_{digest}.log",
    wildcard_constraints:
        scan="[^/]+",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("scans/tabulate_scan.py"),
        settings=study.settings(table=study.scans.table),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


rule draw_scan:
    """Draw a scan's table as lines with error bars, or as colour maps."""
    input:
        table=study.table("{scan}"),
    output:
        pdf=study.steps / "draw_scan" / "{scan}_{digest}.pdf",
        png=study.steps / "draw_scan" / "{scan}_{digest}.png",
    log:
        study.logs / "draw_scan_{scan}_{digest}.log",
    localrule: True
    conda:
        study.environment
    params:
        script=study.script("scans/draw_scan.py"),
        settings=study.settings(style=study.cases.style, plot=study.scans.figure),
    shell:
        "{params.script:q} --settings {params.settings:q} --log {log:q}"


for scan_name, scan in study.config.scans.items():
    study.add_table(scan_name, rules.tabulate_scan, scan=scan_name)
    if scan.repeats > 1:
        study.add_table(
            f"{scan_name}_repeats", rules.tabulate_scan, output="repeats", scan=scan_name
        )
    if scan.plot:
        study.add_figure(
            scan_name, rules.draw_scan, caption=study.scans.caption(scan_name), scan=scan_name
        )
