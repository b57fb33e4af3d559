"""Stage 4: contacts. Each detector gives a bout's initial contacts, in s from its first sample, and their sides."""
