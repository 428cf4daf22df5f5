# Seven stations in California over 61 days of 2005: daily full SEED volumes of LHZ at 1 sample
# per second, which carry their own responses. The data are those of the University of Colorado's
# ANCC package (networks TA, CI and AZ).

waveforms:
  paths: [data/california/seed]

correlate:
  band_s: [5, 40]

dispersion:
  periods_s: [6, 8, 10, 12, 15, 20, 25, 30]
  phase_velocity_km_s: [2, 4.5]
  group_velocity_km_s: [1.5, 4.5]

tomography:
  cell_deg: 0.5
