"""Figures of the depth inversion."""
