"""A table's cells in, raw samples out.

A table goes from `header` through `triples` and `time/` to its `layout`, and `reader` then reads its rows.
"""
