"""What the rule files call to plan jobs. Nothing here imports Snakemake."""
