"""Files in, a recording out.

`formats` tells what a file is, and a reader in `tables/` or `devices/` gives its `raw` samples. `recording/` puts
them on a regular clock, in m/s². `references/` reads what walkways and marker systems export.
"""
