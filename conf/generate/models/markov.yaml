# Markov chains fitted to the site: for days, and for the hours of each kind of day.
markov:
  _target_: heliolab.models.generation.MarkovGenerator
  day_states: 6
  hour_states: 12
  search:
    day_states: {low: 3, high: 12}
    hour_states: {low: 6, high: 30}
