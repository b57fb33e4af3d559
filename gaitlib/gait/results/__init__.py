"""Measured bouts in, the result out: one dataset, and its tables by bout, by day and under Shimmer's names."""
