"""Stage 8: reports. Every page works offline, and every text in it is escaped."""
