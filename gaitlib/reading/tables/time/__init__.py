"""Which columns of a table tell the time, and the stamps of its rows."""
