"""A trial in, its recording and references out: downloads, and an adapter for each public set."""
