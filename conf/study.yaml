seed: 0
weights: null  # of the metrics in the ranking, as in weights.rmse=2, or a preset's name
tune:
  trials: 0  # Optuna trials for each model that declares a search space
  storage: null  # the file in which searches are kept; by default tuning.log in out
checks:
  ignore: []  # grave findings to go on despite, as in [clock]
portfolio: null  # a table of sites, a row for each, whose columns are name and any other keys
register: null  # a name under which to register the champion
promote: false  # move the champion alias even to a model that scores worse
report: true  # write report.html and the plots
