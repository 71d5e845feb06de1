kind: holdout
fraction: 0.3  # the last share of the rows is scored, unless dates are given
start: null  # the first day to score
end: null  # the last day to score
