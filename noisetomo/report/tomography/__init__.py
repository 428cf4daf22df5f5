"""Figures of the maps and of how far they can be trusted."""
