# A study whose input all comes from FDSN services: a month of the Transportable Array in northern
# California, and the region's earthquakes. `snakemake download` fetches it and does nothing more.
download:
  waveforms:
    - service: EARTHSCOPE
      networks: [TA]
      channels: [LHZ]
      latitude: [38, 41]
      longitude: [-123, -119]
      start: 2006-01-01
      end: 2006-01-31
      # For restricted data; reads NOISETOMO_CENTRE_USER and NOISETOMO_CENTRE_PASSWORD:
      # credentials: CENTRE
  catalogs:
    - name: usgs
      service: USGS
      latitude: [38, 41]
      longitude: [-123, -119]
      start: 1990-01-01
      end: 2019-12-31
      min_magnitude: 2.5

waveforms:
  paths: [data/download/waveforms]
  metadata: [data/download/metadata]

correlate:
  band_s: [5, 30]

dispersion:
  periods_s: [6, 8, 10, 12, 15, 20]
  phase_velocity_km_s: [2.0, 4.5]
  group_velocity_km_s: [1.5, 4.5]

tomography:
  cell_deg: 0.5

catalog:
  sources:
    - path: data/download/catalogs/usgs.xml
