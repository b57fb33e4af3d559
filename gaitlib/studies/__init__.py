"""A study's stored results, and choosing among them."""
