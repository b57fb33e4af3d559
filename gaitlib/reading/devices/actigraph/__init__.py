"""ActiGraph's .gt3x files."""
