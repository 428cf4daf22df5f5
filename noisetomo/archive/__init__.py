"""Finding and reading waveforms and station metadata."""
