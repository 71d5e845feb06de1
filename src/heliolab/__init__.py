"""Find the model that gives the best solar irradiance series for a site."""

__version__ = "0.1.0"
