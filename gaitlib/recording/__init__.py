"""Stage 2: the recording. Raw samples get a regular clock, a unit, and their faults marked."""
