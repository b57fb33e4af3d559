"""The five source documents: their tables rebuilt, and their claims checked."""
