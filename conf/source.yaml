path: null  # a file, a glob or a list of files
label: null  # which instant a stamp names: start, center or end
timezone: null  # for stamps without one: UTC, -03:00, Europe/Madrid
columns: null  # the file's own names, as in columns.ghi=Global
units: null  # of the radiation, as in Wh/m2, or of each variable
format: null  # a provider's format, where it is not recognised
step: null  # an interval's length, as in 15min, where the stamps cannot show it
