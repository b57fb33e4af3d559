"""File names with accents. A Mac may store é as e and an accent (NFD), and other systems as one letter (NFC)."""

import unicodedata


def composed(text: str) -> str:
    """The one form that results hold, whichever the disk has."""
    return unicodedata.normalize("NFC", text)


def forms(text: str) -> list[str]:
    """The text itself comes first."""
    return list(dict.fromkeys([text, composed(text), unicodedata.normalize("NFD", text)]))
