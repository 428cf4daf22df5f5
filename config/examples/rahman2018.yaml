# Rahman et al. (2018), Seismic status in Bangladesh, Vietnam Journal of Earth Sciences.
# Copy this to config/config.yaml and run `snakemake catalog`. The source is a USGS ComCat export.
# These are the paper's choices; its Mc lies below the fullest bin, and the run warns of that.
catalog:
  sources:
    - {path: data/catalogs/bangladesh_1980_2016.csv, name: USGS}
  select:
    latitude: [18, 30]
    longitude: [84, 96]
    start: 1980
    end: 2016
  mc: steepest_rise                           # what the paper calls MAXC
  completeness: {min_events: 10}              # the strip from 89°E has few events above its Mc
  maps:
    methods: [strips]
    cell_deg: 1
    estimator: least_squares
