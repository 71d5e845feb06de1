site:  # from a file's header where it has them
  latitude: null  # degrees north
  longitude: null  # degrees east; west is negative
  altitude: null  # metres
  name: null
