"""Stage 7: tables, as CSV, LaTeX and Word."""
