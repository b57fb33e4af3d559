"""Raw samples in, a recording out: a regular clock, m/s², and its faults marked.

`stream` finds the `clock` and the `units` on the first rows. Each block then goes through `seconds`, `faults` and
`grid`. `dataset` gathers the pieces, `days` finds their midnights, and `account` says in words how the file
was understood.
"""
