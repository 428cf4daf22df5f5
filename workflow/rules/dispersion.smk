# Stacked cross-spectra to phase velocities.

from types import SimpleNamespace

from noisetomo.config.dispersion import IMPORT_KEYS, VERDICT_KEYS
from noisetomo.dispersion.read_out import spanning
from noisetomo.rules.dispersion import (
    HEARING_FILES,
    PART,
    fit_parts,
    of_component,
    verdict_parts,
    verdict_request_mb,
)

PATH_TABLES = expand("results/dispersion/{stem}.csv", stem=STEMS)
RESULTS += PATH_TABLES

if STUDY.has_correlations:
    PHASE_STEMS = [seen.stem for seen in STUDY.observables if seen.velocity == "phase"]
    FIT_SETTINGS = settings(spanning(STUDY.dispersion), without=VERDICT_KEYS | IMPORT_KEYS)
    VERDICT_SETTINGS = settings(STUDY.dispersion, without={"modes", "group", *IMPORT_KEYS})
    PERIODS = len(STUDY.dispersion.periods_s)
    WARNINGS += [warnings_of("network"), *expand(warnings_of("paths_{stem}"), stem=PHASE_STEMS)]

    rule network_curve:
        """The network's image and labelled curves, from all components together."""
        input:
            stacks=lambda wildcards: [
                CORRELATION.stacks_to_fit(SimpleNamespace(component=c)) for c in STUDY.components
            ],
            start=made_inputs(STUDY, STUDY.dispersion.start.files),
        output:
            network=expand("results/dispersion/{component}_network.h5", component=STUDY.components),
            beams="results/dispersion/noise_directions.csv",
            warnings=warnings_of("network"),
        log:
            "logs/dispersion/network.log",
        priority: CHAIN
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 500 + CORRELATION.pair_count() / 2000),
            runtime=runtime_min(10),
        params:
            settings=FIT_SETTINGS,
            files=watch(STUDY, STUDY.dispersion.start.files),
        shell:
            "noisetomo_job dispersion.jobs.find_curves --log {log:q} --beams {output.beams:q} --stacks {input.stacks:q}"
            " --outputs {output.network:q} --settings {params.settings:q} --warnings {output.warnings:q}"

    rule fit_pairs:
        """The Bessel fits of one run of pairs, which serve any periods within the same range."""
        input:
            stacks="results/correlations/{component}.h5",
            network="results/dispersion/{component}_network.h5",
        output:
            PART,
        log:
            "logs/dispersion/fit_{component}.{part}-of-{parts}.log",
        wildcard_constraints:
            part=r"\d+",
            parts=r"\d+",
        priority: CHAIN
        threads: 1
        resources:
            budget_mb=STUDY.resources.memory_mb,
            mem_mb=memory_mb(STUDY.resources.memory_mb),
            runtime=runtime_min(30),
        params:
            settings=FIT_SETTINGS,
        shell:
            "noisetomo_job dispersion.jobs.fit_part --log {log:q} --stacks {input.stacks:q}"
            " --network {input.network:q} --part {wildcards.part} --parts {wildcards.parts}"
            " --output {output:q} --settings {params.settings:q}"
            " --memory-mb {resources.budget_mb}"

    rule weigh_periods:
        """The verdict on some of the periods, in a study that is large enough to share them out."""
        input:
            fits=of_component("results/dispersion/{}_fits.h5"),
            network=of_component("results/dispersion/{}_network.h5"),
        output:
            **{name: temp(path) for name, path in HEARING_FILES.items()},
        log:
            "logs/dispersion/verdict_{stem}.{part}-of-{parts}.log",
        wildcard_constraints:
            stem="|".join(PHASE_STEMS),
            part=r"\d+",
            parts=r"\d+",
        priority: CHAIN
        threads: 1
        resources:
            budget_mb=STUDY.resources.memory_mb,
            mem_mb=memory_mb(
                lambda wildcards, input: verdict_request_mb(CORRELATION.pair_count(), PERIODS)
            ),
            runtime=runtime_min(lambda wildcards, input: 10 + CORRELATION.pair_count() / 50_000),
        params:
            settings=VERDICT_SETTINGS,
            rays=STUDY.tomography.rays,
        shell:
            "noisetomo_job dispersion.jobs.weigh_periods --log {log:q} --fits {input.fits:q}"
            " --network {input.network:q} --observable {wildcards.stem} --part {wildcards.part}"
            " --parts {wildcards.parts} --output {output.hearing:q} --settings {params.settings:q}"
            " --rays {params.rays} --memory-mb {resources.budget_mb} --warnings {output.warnings:q}"

    rule judge_paths:
        """The table of path velocities, each accepted or refused."""
        input:
            fits=of_component("results/dispersion/{}_fits.h5"),
            network=of_component("results/dispersion/{}_network.h5"),
            parts=verdict_parts(HEARING_FILES.values(), PERIODS, CORRELATION.pair_count),
        output:
            table="results/dispersion/{stem}.csv",
            curve="results/dispersion/{stem}_network.csv",
            warnings=warnings_of("paths_{stem}"),
        log:
            "logs/dispersion/verdict_{stem}.log",
        wildcard_constraints:
            stem="|".join(PHASE_STEMS),
        priority: CHAIN
        threads: 1
        resources:
            budget_mb=STUDY.resources.memory_mb,
            mem_mb=memory_mb(
                lambda wildcards, input: verdict_request_mb(
                    CORRELATION.pair_count(), PERIODS, last=True
                )
            ),
            runtime=runtime_min(lambda wildcards, input: 10 + CORRELATION.pair_count() / 20_000),
        params:
            settings=VERDICT_SETTINGS,
            rays=STUDY.tomography.rays,
        shell:
            "noisetomo_job dispersion.jobs.judge_paths --log {log:q} --fits {input.fits:q}"
            " --network {input.network:q} --table {output.table:q} --curve {output.curve:q}"
            " --settings {params.settings:q} --memory-mb {resources.budget_mb}"
            " --observable {wildcards.stem} --rays {params.rays} --parts {input.parts:q}"
            " --warnings {output.warnings:q}"

    rule join_fits:
        """Every pair's fit in one file, at the study's periods."""
        input:
            fit_parts(STUDY.dispersion, CORRELATION.pair_count),
        output:
            "results/dispersion/{component}_fits.h5",
        log:
            "logs/dispersion/join_{component}.log",
        priority: CHAIN
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 400 + CORRELATION.pair_count() / 2000),
            runtime=runtime_min(lambda wildcards, input: 10 + len(input) / 10),
        params:
            periods=STUDY.dispersion.periods_s,
        shell:
            "noisetomo_job dispersion.jobs.join_parts --log {log:q} --parts {input:q} --output {output:q}"
            " --periods-s {params.periods}"


rule dispersion:
    """Phase velocities of each pair."""
    input:
        target(
            STUDY.components,
            "There is nothing to measure: set waveforms.paths, correlate.import or dispersion.import.",
            PATH_TABLES,
        ),
    localrule: True
