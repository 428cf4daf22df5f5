# Yadav & Nath (2017), Relation of mean time interval with magnitude for earthquakes in Northeast
# India and its surrounding region. Copy this to config/config.yaml, keep the zones file at the path
# below, and run `snakemake catalog`. The source is the South Asia catalog of Nath et al. (2010).
catalog:
  sources:
    - {path: data/catalogs/SACAT*.txt, name: SACAT}
  select:
    latitude: [17, 33]
    longitude: [86, 100]
  decluster: musson
  # Approximate zones of our own: we do not have the paper's, so its numbers are no target.
  zones: config/examples/yadav2017_zones.geojson
  stepp:
    min_magnitude: 4
    end_years: [2012, 2005]                   # this catalog ends in 2008, and so does 2012's window
  recurrence:
    min_magnitude: 5.0
    min_events: 2                             # the paper's choice; two events make a poor mean
    windows:                                  # each starts where Stepp's test says, zone by zone
      - {name: A, end_year: 2012}
      - {name: B, end_year: 2005}
