# Stacks made elsewhere: ZZ, RR and TT of 11 stations in northern Sweden, 24 to 293 km apart, as
# SAC files. They come with the GSpecDisp package of Sadeghisorkhani and others.

correlate:
  import: [data/sweden]
  components: [ZZ, RR, TT]

dispersion:
  periods_s: [4, 5, 6, 8, 10, 12, 15, 20]

tomography:
  cell_deg: 0.5
