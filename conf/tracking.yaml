tracking:
  enabled: true
  uri: null  # else MLFLOW_TRACKING_URI, else sqlite:///mlflow.db
  experiment_name: null  # by default heliolab-COMMAND
