"""Files in and out, units, time stamps, quality control and alignment."""
