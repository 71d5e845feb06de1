kind: stations
