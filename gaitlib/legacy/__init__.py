"""Finished tables and figures, which the first release's notebooks call. New notebooks use the toolkit."""
