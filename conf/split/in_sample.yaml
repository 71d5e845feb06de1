kind: in_sample
