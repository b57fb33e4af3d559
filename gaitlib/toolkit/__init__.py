"""The functions that a notebook calls: thin faces on the pipeline's own code, with labels and units."""
