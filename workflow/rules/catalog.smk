# Rules of the catalog stage.
