# Stacks and their phase fits to group velocities. A `stem` here names the guiding phase curves.

from noisetomo.rules.group import GROUP_HEARING, GROUP_PART, group_parts

if STUDY.has_correlations and STUDY.dispersion.group:
    WARNINGS += expand(warnings_of("paths_{stem}_group"), stem=PHASE_STEMS)

    rule measure_group:
        """Frequency-time analysis of one run of pairs."""
        input:
            stacks=of_component("results/correlations/{}.h5"),
            fits=of_component("results/dispersion/{}_fits.h5"),
        output:
            temp(GROUP_PART),
        log:
            "logs/dispersion/group_{stem}.{part}-of-{parts}.log",
        wildcard_constraints:
            stem="|".join(PHASE_STEMS),
            part=r"\d+",
            parts=r"\d+",
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 400 + CORRELATION.pair_count() / 2000),
            runtime=runtime_min(15),
        params:
            periods=STUDY.dispersion.periods_s,
        shell:
            "noisetomo_job dispersion.group.jobs.measure_part --log {log:q} --stacks {input.stacks:q}"
            " --fits {input.fits:q} --phase {wildcards.stem} --periods-s {params.periods}"
            " --part {wildcards.part} --parts {wildcards.parts} --output {output:q}"

    rule weigh_group:
        """Each path against the others at some periods, in a study large enough to share them out."""
        input:
            parts=group_parts(CORRELATION.pair_count),
            fits=of_component("results/dispersion/{}_fits.h5"),
            phase="results/dispersion/{stem}.csv",
        output:
            temp(GROUP_HEARING),
        log:
            "logs/dispersion/verdict_{stem}_group.{part}-of-{parts}.log",
        wildcard_constraints:
            stem="|".join(PHASE_STEMS),
            part=r"\d+",
            parts=r"\d+",
        threads: 1
        resources:
            mem_mb=memory_mb(
                lambda wildcards, input: verdict_request_mb(CORRELATION.pair_count(), PERIODS)
            ),
            runtime=runtime_min(lambda wildcards, input: 10 + CORRELATION.pair_count() / 50_000),
        params:
            settings=VERDICT_SETTINGS,
            rays=STUDY.tomography.rays,
        shell:
            "noisetomo_job dispersion.group.jobs.weigh_periods --log {log:q} --parts {input.parts:q}"
            " --fits {input.fits:q} --phase-table {input.phase:q} --phase {wildcards.stem}"
            " --share {wildcards.part} {wildcards.parts} --output {output:q}"
            " --settings {params.settings:q} --rays {params.rays}"

    rule judge_group:
        """The table of group velocities, each accepted or refused."""
        input:
            parts=group_parts(CORRELATION.pair_count),
            fits=of_component("results/dispersion/{}_fits.h5"),
            phase="results/dispersion/{stem}.csv",
            weighed=verdict_parts([GROUP_HEARING], PERIODS, CORRELATION.pair_count),
        output:
            table="results/dispersion/{stem}_group.csv",
            warnings=warnings_of("paths_{stem}_group"),
        log:
            "logs/dispersion/verdict_{stem}_group.log",
        wildcard_constraints:
            stem="|".join(PHASE_STEMS),
        threads: 1
        resources:
            mem_mb=memory_mb(
                lambda wildcards, input: verdict_request_mb(CORRELATION.pair_count(), PERIODS)
            ),
            runtime=runtime_min(lambda wildcards, input: 10 + CORRELATION.pair_count() / 20_000),
        params:
            settings=VERDICT_SETTINGS,
            rays=STUDY.tomography.rays,
        shell:
            "noisetomo_job dispersion.group.jobs.judge --log {log:q} --parts {input.parts:q}"
            " --fits {input.fits:q} --phase-table {input.phase:q} --phase {wildcards.stem}"
            " --table {output.table:q} --settings {params.settings:q} --rays {params.rays}"
            " --weighed {input.weighed:q} --warnings {output.warnings:q}"

    rule draw_group:
        """Figures of one mode's group velocities."""
        input:
            table="results/dispersion/{stem}_group.csv",
            fits=of_component("results/dispersion/{}_fits.h5"),
            stacks=of_component("results/correlations/{}.h5"),
        output:
            section("dispersion_{stem}_group"),
        log:
            "logs/report/dispersion_{stem}_group.log",
        wildcard_constraints:
            stem="|".join(PHASE_STEMS),
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 500 + 1.5 * size_mb(input.table)),
            runtime=runtime_min(15),
        shell:
            "noisetomo_job report.noise.dispersion.draw_group --log {log:q} --output {output:q}"
            " --table {input.table:q} --fits {input.fits:q} --stacks {input.stacks:q}"
