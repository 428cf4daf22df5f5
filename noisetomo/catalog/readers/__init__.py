"""Readers of earthquake catalogs, one module to a format."""
