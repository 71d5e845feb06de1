# The Salta structural paper's models: 720 days to fit on, a fixed level, 20 days ahead.
# heliolab forecast +experiment=avila_table1 station.path=F site.latitude=-24.85 site.longitude=-65.48
defaults:
  - override /models: [volatility, bivariate]

resolution: day
horizon: 20
models:
  volatility:
    window: 720
  bivariate:
    moving_level: false
    window: 720
