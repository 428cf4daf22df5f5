"""`python -m snakemake`, but with the jobs' server importing while Snakemake itself starts.

It is for a study that already has maps, whose next run is most often a short one that draws them.
"""

import runpy

from noisetomo.runtime import server

if __name__ == "__main__":
    server.start("noisetomo.tomography.jobs", "noisetomo.report.tomography.jobs")
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
