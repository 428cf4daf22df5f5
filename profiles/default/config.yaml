# Snakemake applies this to every run of the Snakefile beside this folder.
rerun-incomplete: true  # after a kill, redo the jobs that were under way
scheduler: greedy  # the default solves an integer program each time a job ends
