# Rules of the correlate stage.
