"""Stage 1: files. Readers turn them into raw samples and references; writers store results."""
