"""Stage 3: bouts. Walking is found, and turned into the body's axes."""
