"""Declustering, completeness, b values and recurrence of an earthquake catalog."""
