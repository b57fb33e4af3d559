"""Stage 6: statistics. The participant is the unit, since one person's walks are not independent."""
