"""A device's own file in, raw samples out."""
