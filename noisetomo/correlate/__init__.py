"""Preprocessed days, or other tools' stacks, in; stacked cross-spectra out.

Start with `block`, one job's sub-stacks, and `combine`, the full stacks. `store` owns their file,
and `budget` sizes a job to its memory.
"""
