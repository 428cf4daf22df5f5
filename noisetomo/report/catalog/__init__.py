"""Figures of an earthquake catalog."""
