# From catalog files to one table of events.

CATALOG_INPUT_RESULTS = []

if STUDY.catalog:
    CATALOG_INPUT_RESULTS += ["results/catalog/events.csv", "results/catalog/events.xml"]

    rule catalog_events:
        """Read, merge, convert and select the catalogs, accounting for every row."""
        input:
            made_inputs(STUDY, STUDY.catalog.input_paths),
        output:
            events="results/catalog/events.csv",
            dropped="results/catalog/dropped_rows.csv",
            summary="results/catalog/input_summary.csv",
            notes="results/catalog/input_notes.csv",
            relations="results/catalog/magnitude_relations.csv",
            pairs="results/catalog/magnitude_pairs.csv",
        log:
            "logs/catalog/events.log",
        threads: 1
        resources:
            mem_mb=memory_mb(2000),
            runtime=runtime_min(15),
        params:
            settings=settings(STUDY.catalog.input_settings()),
            files=watch(STUDY, STUDY.catalog.input_paths),
        shell:
            "{JOB} catalog.input_jobs.make_events --log {log:q} --events {output.events:q}"
            " --dropped {output.dropped:q} --summary {output.summary:q} --notes {output.notes:q}"
            " --relations {output.relations:q} --pairs {output.pairs:q}"
            " --settings {params.settings:q}"

    rule export_quakeml:
        """The event table as QuakeML."""
        input:
            events="results/catalog/events.csv",
        output:
            quakeml="results/catalog/events.xml",
        log:
            "logs/catalog/quakeml.log",
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 400 + 15 * input.size_mb),
            runtime=runtime_min(10),
        shell:
            "{JOB} catalog.input_jobs.export_quakeml --log {log:q} --events {input.events:q}"
            " --quakeml {output.quakeml:q}"
