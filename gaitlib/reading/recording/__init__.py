"""Raw samples in, a recording out: a regular clock, m/s², and its faults marked."""
