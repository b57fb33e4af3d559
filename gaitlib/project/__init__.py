"""What a user describes: the config, the trial sheets and their corrections."""
