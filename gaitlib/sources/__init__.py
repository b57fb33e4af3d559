"""The source documents: the layout of their tables, their claims, and their arithmetic."""
