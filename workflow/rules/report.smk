# The sections that the stages draw, in one page.

from noisetomo.rules.report import listed, model_among, study_record


include: "noise_figures.smk"


PAGE = "results/report.html"
SECTIONS[:0] = NOISE_SECTIONS

PATH_SAMPLE = "results/work/report/paths.json"

if STEMS:
    FITTED = STUDY.components if STUDY.has_correlations else []

    rule sample_paths:
        """The paths that the page can show, with their verdicts, correlations and fits."""
        input:
            tables=expand("results/dispersion/{stem}.csv", stem=STEMS),
            fits=expand("results/dispersion/{component}_fits.h5", component=FITTED),
            stacks=expand("results/correlations/{component}.h5", component=FITTED),
        output:
            PATH_SAMPLE,
        log:
            "logs/report/paths.log",
        threads: 1
        resources:
            mem_mb=memory_mb(700),
            runtime=runtime_min(15),
        shell:
            "noisetomo_job report.explorer.pairs.gather --log {log:q} --tables {input.tables:q}"
            " --fits {input.fits:q} --stacks {input.stacks:q} --output {output:q}"


if SECTIONS:
    # The sections are named too, so that deleting results/figures draws them again.
    RESULTS += [PAGE, *SECTIONS]

    rule report_page:
        """The page, its findings as text, and the lists of input files and of warnings."""
        input:
            sections=SECTIONS,
            cautions=listed(WARNINGS),
            maps=expand("results/maps/{stem}.nc", stem=STEMS),
            paths=[PATH_SAMPLE] if STEMS else [],
            model=[] if DEPTH_OBSTACLE else model_among(DEPTH_RESULTS),
            laws=["results/catalog/gutenberg_richter.csv"] if STUDY.catalog else [],
        output:
            page=PAGE,
            findings=str(lifecycle.FINDINGS),
            files="results/input_files.csv",
            table="results/warnings.csv",
        log:
            "logs/report/page.log",
        threads: 1
        resources:
            mem_mb=memory_mb(1000),
            runtime=runtime_min(20),
        params:
            study=study_record(STUDY),
        shell:
            "noisetomo_job report.page.write_page --log {log:q} --sections {input.sections:q}"
            " --cautions {input.cautions:q} --table {output.table:q}"
            " --study {params.study:q} --page {output.page:q} --files {output.files:q}"
            " --findings {output.findings:q} --maps {input.maps:q} --paths {input.paths:q}"
            " --model {input.model:q} --laws {input.laws:q}"


rule report:
    """Every figure, and results/report.html."""
    input:
        target(SECTIONS, "There is nothing to report: the study only downloads.", [PAGE, *SECTIONS]),
    localrule: True


rule map_figures:
    """The maps and their figures alone: a quick look after a change of the `tomography` settings."""
    input:
        target(
            STEMS,
            "There is nothing to map: set waveforms.paths, correlate.import or dispersion.import.",
            expand(section("maps_{stem}"), stem=STEMS),
        ),
    localrule: True
