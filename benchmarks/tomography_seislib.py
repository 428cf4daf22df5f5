"""One SeisLib solve of a path table, run by the peer's interpreter: TABLE CELL_DEG all|crossed."""

import sys

import numpy as np
from seislib.tomography import SeismicTomography

columns = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
bounds = {"latmin": -46.2, "latmax": -8.1, "lonmin": 110.9, "lonmax": 156.2}
tomography = SeismicTomography(float(sys.argv[2]), **bounds, regular_grid=True, verbose=False)
tomography.add_data(data=np.column_stack([columns[:, :4], 1000 * columns[:, 5]]))
tomography.compile_coefficients(keep_empty_cells=sys.argv[3] == "all")
# The roughness damping of the published map.
slowness = tomography.solve(rdamp=0.015)
print(f"{len(slowness):,} cells")
