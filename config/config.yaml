# The demo: simulated recordings of the TREMBLE network in eastern Bangladesh, over a known earth.
# Every key and its default is in README.md beside this file.

simulate:
  waveforms:
    days: 2

waveforms:
  paths: [data/simulated/sds]
  metadata: [data/simulated/stations.xml]
