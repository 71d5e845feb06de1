# Gradient-boosted trees.
boosting:
  _target_: heliolab.models.boosting.BoostedTrees
  n_trees: 300
  learning_rate: 0.05
  n_leaves: 10
  min_leaf_rows: 10
  feature_fraction: 0.5
  search:
    learning_rate: {low: 0.02, high: 0.15, log: true}
    n_leaves: {low: 4, high: 48, log: true}
    min_leaf_rows: {low: 3, high: 60, log: true}
