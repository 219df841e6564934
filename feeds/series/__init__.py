"""From the samples that inputs hold to one series of readings."""
