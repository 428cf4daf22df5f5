"""A study's settings: one frozen model per stage, the only home of a default."""
