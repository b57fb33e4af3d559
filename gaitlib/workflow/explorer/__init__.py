"""Looking through recordings in JupyterLab, and correcting them."""
