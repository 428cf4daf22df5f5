# A map of Australia from 15,661 Rayleigh-wave path velocities at 5 s (Magrini et al. 2023).
# The table has the columns latitude_1, longitude_1, latitude_2, longitude_2, period_s and
# velocity_km_s, and no errors: those, the smoothing and the outliers are found from the paths.

dispersion:
  import: data/australia/paths.csv

tomography:
  # The cells of the published map.
  cell_deg: 0.3
  latitude: [-46.2, -8.1]
  longitude: [110.9, 156.2]
