"""The jobs that follow measuring: batches to a study's results, those to executed notebooks, and all to the report."""
