# The settings of Reascos (2021), "Crustal structure of eastern Bangladesh from ambient noise
# tomography" (thesis, Yachay Tech): the TREMBLE network, 100 samples per second, January to June
# 2019. Comments mark where the default would serve better.

waveforms:
  paths: [data/tremble/sac]
  metadata: [data/tremble/polezero]
  start: 2019-01-01
  end: 2019-06-30

preprocess:
  sampling_rate_hz: 20
  output: displacement
  pre_filter_hz: [0.005, 0.01, 10, 30]
  lowpass_hz: 12                      # above the new Nyquist frequency; we prevent the aliasing
  highpass_hz: 0.000277778
  min_coverage: 0.999                 # drops incomplete days; the default keeps their whole windows

correlate:
  components: [ZZ, RR, TT]
  window_s: 10800
  overlap: 0.5
  normalization: bandpass
  band_s: [2, 10]
  whitening: full

dispersion:
  periods_s: [2, 4, 6, 10]
  group_velocity_km_s: [1.4, 4.3]     # too fast for the basin, whose waves reach 0.63 km/s at 3 s
  search: grid                        # skips cycles on long paths; the default, guided, does not
  grid_nodes: 3
  grid_velocities: 40
  selection:
    min_window_snr: 2.5
    wavelength_velocity_km_s: 2.3

tomography:
  cell_deg: 0.25
  smoothing: auto                     # docs/tomography.md relates the thesis's weight of 100 to ours
