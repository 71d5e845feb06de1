# The Salta paper's study: four methods, scored in sample, each without its own negative results.
# heliolab adapt +experiment=salta ground.path=F satellite.path=F site.latitude=-24.73 site.longitude=-65.41
defaults:
  - override /models: [raw, linear_inverse, linear, ecdf, ecdf_linear]
  - override /split: in_sample

components: [ghi]
negative: missing
same_rows: false
qc: salta
weights: daejeon
