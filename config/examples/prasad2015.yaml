# Prasad & Singh (2015), Evolution of b-values before large earthquakes of mb ≥ 6.0 in the Andaman
# region. Copy this to config/config.yaml and run `snakemake catalog`. The paper uses the ISC
# bulletin; the source here is a USGS ComCat export of half its size.
catalog:
  sources:
    - {path: data/catalogs/andaman_2000_2012.csv, name: USGS}
  select:
    latitude: [8, 15]
    longitude: [91, 95]
    start: 2000
    end: 2012
  mc: maxc
  maps:
    methods: [nearest]
    spacing_deg: 0.1
  mainshocks:
    span_days: 365
    mc: maxc
    nearest_events: 30
    spacing_deg: 0.1
    # The paper's table. `min_magnitude: 6` and `max_depth_km: 45` would choose from the catalog.
    events:
      - {time: 2002-09-13, latitude: 13.0050, longitude: 93.1050, depth_km: 21.0, magnitude: 6.2}
      - {time: 2004-12-26, latitude: 9.8410, longitude: 94.1139, depth_km: 30.0, magnitude: 6.6}
      - {time: 2008-06-27, latitude: 10.9960, longitude: 91.8410, depth_km: 27.6, magnitude: 6.4}
      - {time: 2009-08-10, latitude: 14.0522, longitude: 92.8685, depth_km: 30.7, magnitude: 6.7}
      - {time: 2010-03-30, latitude: 13.6128, longitude: 92.8746, depth_km: 38.5, magnitude: 6.4}
      - {time: 2011-06-03, latitude: 9.6290, longitude: 92.5110, depth_km: 44.0, magnitude: 6.1}
