"""A table's cells in, raw samples out.

`dialects` recognises its vendor. `header` finds its top, `triples` the acceleration, `interleaved` whose rows are
whose, and `time/` its clock: by the names in `columns`, and by the `evidence` of the numbers. That is its `layout`,
by which `reader` reads the rows.
"""
