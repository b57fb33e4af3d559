"""A notebook's declaration in, the files that the workflow expects of it out; and `Page`, which writes them."""
