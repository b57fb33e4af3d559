"""Stage 5: metrics. One file for each family; `bout` gathers them and `variables` lists them."""
