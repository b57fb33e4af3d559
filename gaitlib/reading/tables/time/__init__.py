"""Which columns of a table tell the time, and the stamps of its rows.

`timing` settles it on the first rows, with `clock_column` and `date_fields`. `row_times` then applies it to all.
`stamps` and `dates` read times and dates that are written as text.
"""
