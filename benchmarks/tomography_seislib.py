"""One SeisLib solve on the published map's cells, run by the peer's interpreter: FOLDER."""

import sys
from pathlib import Path

import numpy as np
from seislib.tomography import SeismicTomography

published = np.load(Path(sys.argv[1]) / "sw_tomography.npz")
bounds = {key: float(published[f"grid_{key}"]) for key in ("latmin", "latmax", "lonmin", "lonmax")}
tomography = SeismicTomography(0.3, **bounds, regular_grid=True, verbose=False)
tomography.grid.mesh = published["grid_mesh"]
tomography.add_data(data=np.column_stack([published["station_coords"], 1 / published["slowness"]]))
tomography.compile_coefficients()
slowness = tomography.solve(rdamp=float(published["roughness_damping"]))
print(f"{len(slowness):,} cells")
