"""What a notebook declares, and its link to the project."""
