"""SeisLib's picker on the spectra of benchmarks.dispersion. Runs in SeisLib's own venv."""

import sys
import time
import warnings

import numpy as np
from seislib.an import extract_dispcurve, velocity_filter
from seislib.exceptions import DispersionCurveException

warnings.simplefilter("ignore")
given = dict(np.load(sys.argv[1]))
frequency_hz, wanted_hz = given["frequency_hz"], 1 / given["period_s"]
band = dict(zip(("freqmin", "freqmax"), given["band_hz"], strict=True))
bounds = dict(zip(("cmin", "cmax"), given["bounds_km_s"], strict=True))
velocity = np.full((len(given["spectra"]), len(wanted_hz)), np.nan)
start = time.process_time()
for row, (spectrum, km) in enumerate(zip(given["spectra"], given["distance_km"], strict=True)):
    try:
        smooth = velocity_filter(frequency_hz, spectrum, km, **bounds)
        _, curve = extract_dispcurve(frequency_hz, smooth, km, given["curve"], **band, **bounds)
    except (DispersionCurveException, ValueError, IndexError):
        continue
    velocity[row] = np.interp(wanted_hz, *curve.T, left=np.nan, right=np.nan)
np.savez(sys.argv[2], velocity_km_s=velocity, cpu_s=time.process_time() - start)
