# Rules of the compare stage.
