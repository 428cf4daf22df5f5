# Rules of the dispersion stage.
