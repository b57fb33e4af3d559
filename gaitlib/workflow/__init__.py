"""What the Snakefile needs: the plan of jobs, the jobs themselves, and the notebooks' helper."""
