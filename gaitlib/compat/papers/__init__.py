"""The papers' finished tables, claims and figures, as the notebooks of 0.1 and 0.2 ask for them.

`source_tables` has the one layout of both releases. Each paper's module, from 0.1, fills it with today's values.
"""
