"""Where a trial's files come from: downloads, and an adapter for each public set's oddities."""
