"""An ActiGraph's .gt3x file in, raw samples out. Start at `reader`."""
