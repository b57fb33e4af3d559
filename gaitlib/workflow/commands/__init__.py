"""What the `gaitlib` command does."""
