"""Stage 7: figures. Only this package imports matplotlib."""
