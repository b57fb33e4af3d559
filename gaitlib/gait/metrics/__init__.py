"""A bout and its contacts in, its metrics out. `bout` gathers the families, and `variables` lists them."""
