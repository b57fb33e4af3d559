"""Files as such: writes that finish or change nothing, checksums, and stored results."""
