"""Measured trials in, a stored study out; and from that its datasets, and who is in its analysis."""
