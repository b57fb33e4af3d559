"""The papers' finished tables and figures, as the notebooks of 0.1 and 0.2 ask for them."""
