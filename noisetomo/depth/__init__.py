"""Sensitivity kernels and shear velocity with depth."""
