# heliolab predict model=models:/NAME@champion input.path=new.csv
defaults:
  - source@input
  - site
  - tracking
  - _self_

model: ???  # models:/NAME@champion, a study's model_uri, or a folder such as OUT/models/NAME
out: results/predict/${now:%Y-%m-%d_%H-%M-%S}
extra: {}  # for an adapter fitted with further products: +extra.NAME.path=FILE
horizon: null  # for a forecaster: steps ahead; by default the study's
years: null  # for a generator
seed: null  # for a generator
