"""Results in, HTML out. Every page works offline, and every text in it is escaped."""
