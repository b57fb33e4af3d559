"""Files as such: writes that finish or change nothing, checksums, companions, accents, stored results and releases."""
