"""Phase velocities from stacked cross-spectra."""
