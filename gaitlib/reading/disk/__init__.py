"""Files as such: writes that finish or change nothing, checksums, companions, and stored results."""
