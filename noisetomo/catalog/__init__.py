"""Earthquake catalogs and their statistics."""
