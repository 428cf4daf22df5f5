# Preprocessed days, or other tools' stacks, to stacked cross-spectra.

from noisetomo.rules.correlate import CorrelationPlan

CORRELATION = CorrelationPlan(STUDY, archive_plan, on_node=workflow.remote_exec)
STACKS = expand("results/correlations/{component}.h5", component=STUDY.correlate.components)
STATION_CHECKS = ["results/correlations/clock.csv", "results/correlations/quality.csv"]
NO_CORRELATIONS = "There is nothing to correlate: set waveforms.paths or correlate.import."

if STUDY.waveforms:

    rule correlate_block:
        """Sub-stacks of two groups of stations over one block."""
        input:
            unpack(CORRELATION.preprocessed),
        output:
            "results/correlations/substacks/{block}.{tile}.h5",
        log:
            "logs/correlate/{block}.{tile}.log",
        wildcard_constraints:
            tile=r"\d+-\d+",
        priority: CHAIN
        threads: CORRELATION.threads
        resources:
            budget_mb=STUDY.resources.memory_mb,
            mem_mb=memory_mb(STUDY.resources.memory_mb),
            runtime=runtime_min(CORRELATION.minutes),
        params:
            settings=CORRELATION.job_settings,
        shell:
            "noisetomo_job correlate.jobs.correlate --log {log:q} --first {input.first:q}"
            " --second {input.second:q} --output {output:q} --settings {params.settings:q}"
            " --memory-mb {resources.budget_mb}"

    rule stack:
        """The full stack of one component."""
        input:
            substacks=CORRELATION.substacks,
            # A run with no usable day stops there, with the reasons.
            availability=ancient("results/availability.csv"),
        output:
            "results/correlations/{component}.h5",
        log:
            "logs/correlate/stack_{component}.log",
        priority: CHAIN
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 400 + CORRELATION.pair_count() / 1000),
            runtime=runtime_min(lambda wildcards, input: 10 + CORRELATION.disk_bytes() / 1e9),
        params:
            settings=settings(STUDY.correlate.stack),
        shell:
            "noisetomo_job correlate.jobs.stack --log {log:q} --substacks {input.substacks:q}"
            " --component {wildcards.component} --output {output:q} --settings {params.settings:q}"

elif STUDY.correlate.import_:
    WARNINGS.append(warnings_of("import_stacks"))

    rule import_stacks:
        """Other tools' stacks in our format."""
        output:
            stacks=STACKS,
            table="results/correlations/imported.csv",
            warnings=warnings_of("import_stacks"),
        log:
            "logs/correlate/import.log",
        priority: CHAIN
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 400 + CORRELATION.pair_count() / 500),
            runtime=runtime_min(
                lambda wildcards, input: 10
                + CORRELATION.pair_count() / 2000
                + size_mb(*STUDY.correlate.import_) / 100
            ),
        params:
            settings=CORRELATION.import_settings,
            files=watch(STUDY, [*STUDY.correlate.import_, STUDY.correlate.import_stations]),
        shell:
            "noisetomo_job correlate.jobs.import_stacks --log {log:q} --outputs {output.stacks:q}"
            " --table {output.table:q} --settings {params.settings:q} --warnings {output.warnings:q}"


if STUDY.has_correlations:
    RESULTS += STACKS + STATION_CHECKS
    WARNINGS.append(warnings_of("stations"))

    rule check_stations:
        """Clock errors and reversed sensors, as the correlations show them."""
        input:
            fits=expand("results/dispersion/{component}_fits.h5", component=STUDY.components),
            substacks=CORRELATION.substacks,
        output:
            clock=STATION_CHECKS[0],
            findings=STATION_CHECKS[1],
            warnings=warnings_of("stations"),
        log:
            "logs/correlate/check_stations.log",
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 600 + CORRELATION.pair_count() / 1000),
            runtime=runtime_min(lambda wildcards, input: 10 + len(input)),
        params:
            settings=settings(STUDY.correlate.stack),
        shell:
            "noisetomo_job dispersion.selection.jobs.check_stations --log {log:q} --fits {input.fits:q}"
            " --substacks {input.substacks:q} --clock {output.clock:q}"
            " --findings {output.findings:q} --settings {params.settings:q} --warnings {output.warnings:q}"

    rule write_sac:
        """One component's stacks as SAC files."""
        input:
            "results/correlations/{component}.h5",
        output:
            directory("results/correlations/sac/{component}"),
        log:
            "logs/correlate/sac_{component}.log",
        threads: 1
        resources:
            mem_mb=memory_mb(600),
            runtime=runtime_min(lambda wildcards, input: 10 + CORRELATION.pair_count() / 2000),
        shell:
            "noisetomo_job correlate.jobs.export_sac --log {log:q} --stacks {input:q} --folder {output:q}"


rule correlate:
    """Stacked cross-spectra of all pairs."""
    input:
        target(STUDY.has_correlations, NO_CORRELATIONS, STACKS),
    localrule: True


rule export_sac:
    """The stacks as SAC files, for other tools."""
    input:
        target(
            STUDY.has_correlations,
            NO_CORRELATIONS,
            expand("results/correlations/sac/{component}", component=STUDY.correlate.components),
        ),
    localrule: True
