"""The fitted numbers. `make fit` writes the two text files in this folder."""
