"""A bout in, its initial contacts and their sides out, in s from its first sample."""
