"""Measured trials in, a stored study out; and from that its datasets, and who is in its analysis.

`storage` is the file's layout, `stored` opens it as tables and `dataset` as xarray. `inclusion` decides which trials
count, `accounting` says why a table lacks one, and `attention` what needs a look.
"""
