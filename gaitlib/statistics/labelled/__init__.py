"""The statistics that a notebook calls: labelled values or a study in, labelled results out."""
