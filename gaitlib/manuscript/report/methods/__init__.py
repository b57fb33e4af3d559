"""The paragraphs of a methods section. Each sentence is written only where it is true of the study."""
