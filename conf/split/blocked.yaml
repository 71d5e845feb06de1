kind: blocked
folds: 5  # whole months are dealt to the folds in turn
