"""Waveforms, metadata and catalogs from FDSN services."""
