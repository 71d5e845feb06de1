# Clearness as a line in relative sunshine.
angstrom_prescott:
  _target_: heliolab.models.estimation.AngstromPrescott
