"""Simulated studies. They check the code, not the methods, and import nothing from the rest of gaitlib."""
