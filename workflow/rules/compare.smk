# The normalisations side by side, from the same preprocessed days.

from noisetomo.rules.compare import ComparisonPlan

COMPARISON = ComparisonPlan(STUDY, archive_plan)
COMPARISON_FIGURES = ["results/compare/comparison.png", "results/compare/comparison.pdf"]
COMPARISON_TABLES = {
    "summary": "results/compare/summary.csv",
    "periods": "results/compare/periods.csv",
    "words": "results/compare/conclusion.txt",
}

if STUDY.waveforms:
    if "compare" in STUDY.model_fields_set:
        SECTIONS.append(section("compare"))

    rule try_normalization:
        """Stacks and velocities under one normalisation."""
        input:
            days=COMPARISON.days,
            start=made_inputs(STUDY, STUDY.dispersion.start.files),
        output:
            expand(
                "results/compare/{{normalization}}/{component}.{suffix}",
                component=STUDY.components,
                suffix=["h5", "csv"],
            ),
            cost="results/compare/{normalization}/cost.csv",
        log:
            "logs/compare/{normalization}.log",
        wildcard_constraints:
            normalization="|".join(STUDY.compare.normalizations),
        threads: 1
        resources:
            budget_mb=STUDY.resources.memory_mb,
            mem_mb=memory_mb(COMPARISON.memory_mb),
            runtime=runtime_min(COMPARISON.minutes),
        params:
            trial=COMPARISON.trial,
            files=watch(STUDY, STUDY.dispersion.start.files),
        shell:
            "noisetomo_job compare.trial.run_trial --log {log:q} --days {input.days:q}"
            " --trial {params.trial:q} --folder results/compare/{wildcards.normalization}"
            " --memory-mb {resources.budget_mb}"

    rule rank_normalizations:
        """The trials in one table, with the best named."""
        input:
            costs=COMPARISON.costs,
            tables=expand(
                "results/compare/{name}/{component}.csv",
                name=STUDY.compare.normalizations,
                component=STUDY.components,
            ),
        output:
            **COMPARISON_TABLES,
        log:
            "logs/compare/summary.log",
        threads: 1
        resources:
            mem_mb=memory_mb(1000),
            runtime=runtime_min(10),
        params:
            components=list(STUDY.components),
            in_use=STUDY.correlate.normalization,
            notes=COMPARISON.notes,
        shell:
            "noisetomo_job compare.summary.summarise --log {log:q} --costs {input.costs:q}"
            " --components {params.components} --in-use {params.in_use} --notes {params.notes:q}"
            " --summary {output.summary:q} --periods {output.periods:q} --words {output.words:q}"

    rule draw_comparison:
        """The figure of the comparison."""
        input:
            **COMPARISON_TABLES,
        output:
            section=section("compare"),
            copies=COMPARISON_FIGURES,
        log:
            "logs/report/compare.log",
        threads: 1
        resources:
            mem_mb=memory_mb(500),
            runtime=runtime_min(10),
        shell:
            "noisetomo_job report.compare.draw_section --log {log:q} --summary {input.summary:q}"
            " --periods {input.periods:q} --words {input.words:q} --copies {output.copies:q}"
            " --output {output.section:q}"


rule compare:
    """Coherency, SNR, accepted velocities and cost of each normalisation."""
    input:
        target(
            STUDY.waveforms,
            "compare correlates raw recordings anew: set waveforms.paths.",
            [*COMPARISON_TABLES.values(), *COMPARISON_FIGURES],
        ),
    localrule: True
