"""A recording in, its bouts out: walking is found, and turned into the body's axes."""
