"""Fits the numbers in gaitlib/fitted, and scores them with each person left out in turn."""
