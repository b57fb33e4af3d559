"""A trial sheet in, its checked trials out, with their corrections and the study's design."""
