"""What only the programs and projects of earlier releases call. No other part imports it.

`moved.txt` says where each of their names is now, and `moved` keeps the old imports working.
"""
