"""Studies: a config entry and a trial sheet, their data, and what is measured in each trial."""
