# The mean of networks, a clustered ANFIS and boosted trees.
blend:
  _target_: heliolab.models.combining.Blend
  ann:
    _target_: heliolab.models.ann.ANNRegressor
    hidden: [6]
    n_members: 4
    alpha: 1.5
    tolerance: 0.003
    device: cpu
  anfis:
    _target_: heliolab.models.anfis.ANFISRegressor
    rules: fcm
    n_rules: 4
    alpha: 20.0
    tolerance: 0.003
    device: cpu
  trees:
    _target_: heliolab.models.boosting.BoostedTrees
    n_trees: 300
    learning_rate: 0.05
    n_leaves: 10
    min_leaf_rows: 10
    feature_fraction: 0.5
  search:
    ann__hidden: {choices: [[4], [6], [10], [15]]}
    ann__alpha: {low: 0.03, high: 10.0, log: true}
    anfis__n_rules: {low: 2, high: 8}
    trees__n_leaves: {low: 4, high: 48, log: true}
