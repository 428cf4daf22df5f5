# Statistics of an earthquake catalog. These rules need no waveforms.

from noisetomo.rules import catalog as catalog_plan

if STUDY.simulate and STUDY.simulate.catalog:

    rule simulate_catalog:
        """A catalog with a known b, Mc and aftershocks."""
        output:
            "data/simulated/catalog.csv",
        log:
            "logs/simulate/catalog.log",
        threads: 1
        resources:
            mem_mb=memory_mb(500 + STUDY.simulate.catalog.events / 2000),
            runtime=runtime_min(10),
        params:
            settings=settings(STUDY.simulate.catalog),
        shell:
            "{JOB} synthetic.catalog.write_catalog --log {log:q} --catalog {output:q}"
            " --settings {params.settings:q}"


include: "catalog_input.smk"


CATALOG_RESULTS = list(CATALOG_INPUT_RESULTS)

if STUDY.catalog:
    CATALOG = STUDY.catalog
    CATALOG_EVENTS = catalog_plan.studied_events(CATALOG)

    rule decluster_catalog:
        """Clusters by all five methods."""
        input:
            events=catalog_plan.EVENTS,
        output:
            catalog_plan.tables("clusters", "declustering"),
        log:
            "logs/catalog/decluster.log",
        threads: 1
        resources:
            mem_mb=memory_mb(catalog_plan.memory_needed),
            runtime=runtime_min(15),
        params:
            settings=settings(CATALOG.declustering),
        shell:
            "{JOB} catalog.statistics.jobs.find_clusters --log {log:q} --events {input.events:q}"
            " --folder results/catalog --settings {params.settings:q}"

    if CATALOG.decluster != "none":

        rule keep_mainshocks:
            """The events that the chosen method keeps."""
            input:
                events=catalog_plan.EVENTS,
                clusters="results/catalog/clusters.csv",
            output:
                catalog_plan.DECLUSTERED,
            log:
                "logs/catalog/keep_mainshocks.log",
            threads: 1
            resources:
                mem_mb=memory_mb(catalog_plan.memory_needed),
                runtime=runtime_min(15),
            params:
                method=CATALOG.decluster,
            shell:
                "{JOB} catalog.statistics.jobs.keep_mainshocks --log {log:q} --output {output:q}"
                " --events {input.events:q} --clusters {input.clusters:q} --method {params.method}"

    rule estimate_completeness:
        """Mc by all six methods: overall, per source, per zone and through time."""
        input:
            events=CATALOG_EVENTS,
        output:
            catalog_plan.tables("completeness", "frequency_magnitude"),
            expand("results/catalog/completeness_by_{part}.csv", part=["source", "zone", "time"]),
        log:
            "logs/catalog/completeness.log",
        threads: 1
        resources:
            mem_mb=memory_mb(catalog_plan.memory_needed),
            runtime=runtime_min(15),
        params:
            settings=settings(catalog_plan.for_every_method(CATALOG)),
            zones=lambda wildcards: CATALOG.zones,
            files=watch(STUDY, [CATALOG.zones]),
        shell:
            "{JOB} catalog.statistics.jobs.estimate_completeness --log {log:q}"
            " --events {input.events:q} --zones {params.zones:q} --folder results/catalog"
            " --settings {params.settings:q}"

    rule fit_gutenberg_richter:
        """a and b by all three estimators, overall and per zone."""
        input:
            events=CATALOG_EVENTS,
        output:
            catalog_plan.tables("gutenberg_richter", "gutenberg_richter_by_zone"),
        log:
            "logs/catalog/gutenberg_richter.log",
        threads: 1
        resources:
            mem_mb=memory_mb(catalog_plan.memory_needed),
            runtime=runtime_min(15),
        params:
            settings=settings(catalog_plan.for_one_mc(CATALOG)),
            zones=lambda wildcards: CATALOG.zones,
            files=watch(STUDY, [CATALOG.zones]),
        shell:
            "{JOB} catalog.statistics.jobs.fit_gutenberg_richter --log {log:q}"
            " --events {input.events:q} --zones {params.zones:q} --folder results/catalog"
            " --settings {params.settings:q}"

    rule find_completeness_periods:
        """Stepp's test of how far back each magnitude class is complete."""
        input:
            events=CATALOG_EVENTS,
        output:
            catalog_plan.tables("stepp", "completeness_periods"),
        log:
            "logs/catalog/stepp.log",
        threads: 1
        resources:
            mem_mb=memory_mb(catalog_plan.memory_needed),
            runtime=runtime_min(15),
        params:
            settings=settings(CATALOG.stepp),
            bin_width=CATALOG.bin_width,
            zones=lambda wildcards: CATALOG.zones,
            files=watch(STUDY, [CATALOG.zones]),
        shell:
            "{JOB} catalog.statistics.jobs.find_periods --log {log:q}"
            " --events {input.events:q} --zones {params.zones:q} --folder results/catalog"
            " --bin-width {params.bin_width} --settings {params.settings:q}"

    rule fit_recurrence:
        """Mean time intervals, the laws of inter-event times, and conditional probabilities."""
        input:
            events=CATALOG_EVENTS,
        output:
            catalog_plan.tables("mean_intervals", "mean_interval_fits"),
            catalog_plan.tables("interval_distributions", "probabilities"),
        log:
            "logs/catalog/recurrence.log",
        threads: 1
        resources:
            mem_mb=memory_mb(catalog_plan.memory_needed),
            runtime=runtime_min(15),
        params:
            settings=settings(CATALOG.recurrence),
            magnitudes=settings(catalog_plan.for_one_mc(CATALOG, CATALOG.recurrence.min_magnitude)),
            zones=lambda wildcards: CATALOG.zones,
            files=watch(STUDY, [CATALOG.zones]),
        shell:
            "{JOB} catalog.statistics.jobs.fit_recurrence --log {log:q}"
            " --events {input.events:q} --zones {params.zones:q} --folder results/catalog"
            " --magnitudes {params.magnitudes:q} --settings {params.settings:q}"

    CATALOG_RESULTS += [
        *rules.decluster_catalog.output,
        *rules.estimate_completeness.output,
        *rules.fit_gutenberg_richter.output,
        *rules.find_completeness_periods.output,
        *rules.fit_recurrence.output,
        *catalog_plan.map_files(CATALOG),
        *catalog_plan.mainshock_files(CATALOG),
    ]
    if CATALOG.maps.methods:

        rule map_catalog:
            """Maps of Mc, a and b."""
            input:
                events=CATALOG_EVENTS,
            output:
                catalog_plan.map_files(CATALOG),
            log:
                "logs/catalog/maps.log",
            threads: 1
            resources:
                mem_mb=memory_mb(catalog_plan.memory_needed),
                runtime=runtime_min(30),
            params:
                settings=settings(CATALOG.maps),
                magnitudes=settings(catalog_plan.for_one_mc(CATALOG, CATALOG.maps.mc)),
            shell:
                "{JOB} catalog.statistics.map_jobs.make_maps --log {log:q}"
                " --events {input.events:q} --folder results/catalog"
                " --magnitudes {params.magnitudes:q} --settings {params.settings:q}"

    if CATALOG.mainshocks:

        rule map_mainshocks:
            """Maps of b before each mainshock, with a test at its epicentre."""
            input:
                events=CATALOG_EVENTS,
            output:
                catalog_plan.mainshock_files(CATALOG),
            log:
                "logs/catalog/mainshocks.log",
            threads: 1
            resources:
                mem_mb=memory_mb(catalog_plan.memory_needed),
                runtime=runtime_min(30),
            params:
                settings=settings(CATALOG.mainshocks),
                magnitudes=settings(catalog_plan.for_one_mc(CATALOG, CATALOG.mainshocks.mc)),
            shell:
                "{JOB} catalog.statistics.map_jobs.map_mainshocks --log {log:q}"
                " --events {input.events:q} --folder results/catalog"
                " --magnitudes {params.magnitudes:q} --settings {params.settings:q}"


RESULTS += CATALOG_RESULTS


rule catalog:
    """Declustering, completeness, b values, maps and recurrence, with their figures."""
    input:
        target(STUDY.catalog, "catalog needs a catalog: set catalog.sources.", CATALOG_RESULTS),
    localrule: True
