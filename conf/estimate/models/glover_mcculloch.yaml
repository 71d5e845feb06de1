# Ångström-Prescott with a constant that falls with latitude.
glover_mcculloch:
  _target_: heliolab.models.estimation.GloverMcCulloch
