"""Windows, normalisations, cross-spectra, rotation and stacks."""
