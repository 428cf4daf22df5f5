# Rules of the depth stage.
