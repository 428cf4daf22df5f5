# Phase-velocity maps to shear velocity with depth.

from noisetomo.config.depth import FIGURE_KEYS
from noisetomo.rules.depth import (
    DEPTH_FILES,
    depth_maps,
    depth_obstacle,
    depth_threads,
    files_if_invertible,
    size_mb,
)

with refusing():
    DEPTH_MAPS = depth_maps(STUDY)
DEPTH_OBSTACLE = depth_obstacle(STUDY)

if not DEPTH_OBSTACLE:
    RESULTS.append(lambda wildcards: files_if_invertible(checkpoints.survey_depth))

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
            "{JOB} depth.jobs.survey --log {log:q} --maps {input:q} --verdict {output:q}"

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
                + 40 * size_mb(DEPTH_MAPS)
            ),
            runtime=runtime_min(lambda wildcards, input: 10 + size_mb(DEPTH_MAPS)),
        params:
            settings=settings(STUDY.depth, without=FIGURE_KEYS),
            files=watch(STUDY, [STUDY.depth.model]),
        shell:
            "{JOB} depth.jobs.invert --log {log:q} --maps {input.maps:q} --folder results/depth"
            " --settings {params.settings:q} --processes {threads}"


rule depth:
    """Sensitivity kernels, and shear velocity with depth."""
    input:
        target(not DEPTH_OBSTACLE, DEPTH_OBSTACLE, DEPTH_FILES),
    localrule: True
