#!/bin/sh
# properties = {properties}
# Snakemake fills this in as a Python format string, hence the doubled braces.
cd "${{PBS_O_WORKDIR:-.}}" || exit 1
id=${{PBS_JOBID:-${{LSB_JOBID:-$JOB_ID}}}}
mark=logs/cluster/${{id%%.*}}
if ({exec_job}); then status=success; else status=failed; fi
echo "$status" >"$mark.partial" && mv "$mark.partial" "$mark.status"
[ "$status" = success ]
