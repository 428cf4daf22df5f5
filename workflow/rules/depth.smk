# Velocity maps to shear velocity with depth.

from noisetomo.config.depth import FIGURE_KEYS
from noisetomo.rules.depth import (
    DEPTH_PART,
    depth_files,
    depth_maps,
    depth_obstacle,
    depth_parts,
    depth_threads,
    if_invertible,
    takes_any_sigma,
)

with refusing():
    DEPTH_MAPS = depth_maps(STUDY)
DEPTH_OBSTACLE = depth_obstacle(STUDY)
DEPTH_FILES = depth_files(STUDY)
WATER_GRID = [STUDY.depth.water_km] if isinstance(STUDY.depth.water_km, str) else []

if not DEPTH_OBSTACLE:
    DEPTH_RESULTS = lambda wildcards: if_invertible(checkpoints.survey_depth, DEPTH_FILES)
    RESULTS.append(DEPTH_RESULTS)
    SECTIONS.append(section("depth"))
    WARNINGS.append(
        lambda wildcards: if_invertible(checkpoints.survey_depth, [warnings_of("depth")])
    )

    # Only the maps can tell: an imported table brings its own periods, and a period may get no map.
    checkpoint survey_depth:
        """Whether enough periods have a map for `all` to invert them, and in how many jobs."""
        input:
            DEPTH_MAPS,
        output:
            verdict="results/work/depth/obstacle.txt",
            jobs="results/work/depth/jobs.txt",
        log:
            "logs/depth/survey.log",
        priority: CHAIN
        localrule: True
        shell:
            "noisetomo_job depth.jobs.survey --log {log:q} --maps {input:q} --verdict {output.verdict:q}"
            " --jobs {output.jobs:q}"

    rule sample_depth:
        """The posterior of shear velocity, for one share of a large map's cells."""
        input:
            maps=DEPTH_MAPS,
        output:
            temp(DEPTH_PART),
        log:
            "logs/depth/part_{part}_of_{parts}.log",
        priority: CHAIN
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 600 + 40 * size_mb(*DEPTH_MAPS)),
            runtime=runtime_min(20 + STUDY.depth.samples / 2),
        params:
            settings=settings(STUDY.depth, without=FIGURE_KEYS),
            any_sigma=takes_any_sigma(STUDY),
            files=watch(STUDY, WATER_GRID),
        shell:
            "noisetomo_job depth.jobs.sample --log {log:q} --maps {input.maps:q} --output {output:q}"
            " --part {wildcards.part} --parts {wildcards.parts} --settings {params.settings:q}"
            " --any-sigma {params.any_sigma}"

    rule invert_depth:
        """Shear velocity with depth, for the mean curve and for each resolved cell."""
        input:
            maps=DEPTH_MAPS,
            model=made_inputs(STUDY, [STUDY.depth.model]),
            parts=lambda wildcards: depth_parts(STUDY, checkpoints.survey_depth),
        output:
            DEPTH_FILES,
            warnings=warnings_of("depth"),
        log:
            "logs/depth/invert.log",
        priority: CHAIN
        threads: lambda wildcards: depth_threads(STUDY, DEPTH_MAPS)
        resources:
            mem_mb=memory_mb(
                lambda wildcards, input: 300
                + 300 * depth_threads(STUDY, DEPTH_MAPS)
                + 40 * size_mb(*DEPTH_MAPS)
            ),
            runtime=runtime_min(
                lambda wildcards, input: 10 + STUDY.depth.samples / 4 + size_mb(*DEPTH_MAPS)
            ),
        params:
            settings=settings(STUDY.depth, without=FIGURE_KEYS),
            any_sigma=takes_any_sigma(STUDY),
            files=watch(STUDY, [STUDY.depth.model, *WATER_GRID]),
        shell:
            "noisetomo_job depth.jobs.invert --log {log:q} --maps {input.maps:q} --folder results/depth"
            " --settings {params.settings:q} --processes {threads} --parts {input.parts:q}"
            " --any-sigma {params.any_sigma} --warnings {output.warnings:q}"

    rule draw_depth:
        """Figures of the kernels, the profiles, the interfaces, depth slices and vertical sections."""
        input:
            obstacle="results/work/depth/obstacle.txt",
            results=DEPTH_RESULTS,
            stations=[path.replace(".nc", "_stations.csv") for path in DEPTH_MAPS],
            events=["results/catalog/events.csv"] if STUDY.catalog else [],
        output:
            section("depth"),
        log:
            "logs/depth/figures.log",
        threads: 2  # Only the page is left to do after it, so another core would stand idle.
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 900 + 40 * size_mb(*DEPTH_MAPS)),
            runtime=runtime_min(10),
        params:
            settings=settings(STUDY.depth),
        shell:
            "noisetomo_job report.depth.jobs.draw --log {log:q} --obstacle {input.obstacle:q}"
            " --folder results/depth --events {input.events:q} --settings {params.settings:q}"
            " --stations {input.stations:q} --output {output:q} --processes {threads}"


rule depth:
    """Sensitivity kernels, and shear velocity with depth."""
    input:
        target(not DEPTH_OBSTACLE, DEPTH_OBSTACLE, DEPTH_FILES),
    localrule: True
