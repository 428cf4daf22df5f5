# Phase-velocity maps to shear velocity with depth.

from noisetomo.config.depth import FIGURE_KEYS
from noisetomo.rules.depth import (
    DEPTH_FILES,
    depth_maps,
    depth_obstacle,
    depth_threads,
    files_if_invertible,
)

with refusing():
    DEPTH_MAPS = depth_maps(STUDY)
DEPTH_OBSTACLE = depth_obstacle(STUDY)

if not DEPTH_OBSTACLE:
    DEPTH_RESULTS = lambda wildcards: files_if_invertible(checkpoints.survey_depth)
    RESULTS.append(DEPTH_RESULTS)
    SECTIONS.append(section("depth"))

    # Only the maps can tell: an imported table brings its own periods, and a period may get no map.
    checkpoint survey_depth:
        """Whether enough periods have a map for `all` to include the depth inversion."""
        input:
            DEPTH_MAPS,
        output:
            verdict="results/work/depth/obstacle.txt",
        log:
            "logs/depth/survey.log",
        localrule: True
        shell:
            "noisetomo_job depth.jobs.survey --log {log:q} --maps {input:q} --verdict {output:q}"

    rule invert_depth:
        """Shear velocity with depth, for the mean curve and for each resolved cell."""
        input:
            maps=DEPTH_MAPS,
            model=made_inputs(STUDY, [STUDY.depth.model]),
        output:
            DEPTH_FILES,
        log:
            "logs/depth/invert.log",
        threads: lambda wildcards: depth_threads(DEPTH_MAPS)
        resources:
            mem_mb=memory_mb(
                lambda wildcards, input: 300
                + 300 * depth_threads(DEPTH_MAPS)
                + 40 * size_mb(*DEPTH_MAPS)
            ),
            runtime=runtime_min(lambda wildcards, input: 10 + size_mb(*DEPTH_MAPS)),
        params:
            settings=settings(STUDY.depth, without=FIGURE_KEYS),
            files=watch(STUDY, [STUDY.depth.model]),
        shell:
            "noisetomo_job depth.jobs.invert --log {log:q} --maps {input.maps:q} --folder results/depth"
            " --settings {params.settings:q} --processes {threads}"

    rule draw_depth:
        """Figures of the kernels, the mean profile, depth slices and vertical sections."""
        input:
            obstacle="results/work/depth/obstacle.txt",
            results=DEPTH_RESULTS,
            stations=[path.replace(".nc", "_stations.csv") for path in DEPTH_MAPS],
            events=["results/catalog/events.csv"] if STUDY.catalog else [],
        output:
            section("depth"),
        log:
            "logs/depth/figures.log",
        threads: 1
        resources:
            mem_mb=memory_mb(lambda wildcards, input: 600 + 40 * size_mb(*DEPTH_MAPS)),
            runtime=runtime_min(10),
        params:
            settings=settings(STUDY.depth),
        shell:
            "noisetomo_job report.depth.jobs.draw --log {log:q} --obstacle {input.obstacle:q}"
            " --folder results/depth --events {input.events:q} --settings {params.settings:q}"
            " --stations {input.stations:q} --output {output:q}"


rule depth:
    """Sensitivity kernels, and shear velocity with depth."""
    input:
        target(not DEPTH_OBSTACLE, DEPTH_OBSTACLE, DEPTH_FILES),
    localrule: True
