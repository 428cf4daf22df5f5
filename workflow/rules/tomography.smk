# Rules of the tomography stage.
