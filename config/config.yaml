# The demo: simulated recordings of the TREMBLE network in eastern Bangladesh over a known earth,
# and a simulated catalog with a known b value. The ordinary rules read only the files that
# `simulate` writes. Every key and its default is in README.md beside this file.

simulate:
  waveforms:
    days: 2
  catalog: {}

waveforms:
  paths: [data/simulated/sds]
  metadata: [data/simulated/stations.xml]

catalog:
  sources:
    - path: data/simulated/catalog.csv
  mainshocks:
    min_magnitude: 6.2
