"""Noise fields, archives and catalogs with a known answer."""
