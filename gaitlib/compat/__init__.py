"""What only the programs and projects of earlier releases call. Nothing else depends on it.

`moved.txt` says where each of their names is now, and `moved` keeps the old imports working.
"""
