"""Between metrics and statistics: each result is paired with what a reference system measured."""
