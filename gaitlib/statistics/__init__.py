"""Stage 6: statistics. Intervals resample participants, since one person's walks are not independent."""
