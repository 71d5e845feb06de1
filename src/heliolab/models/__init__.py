"""The mathematics: no files, no MLflow, no Hydra."""
