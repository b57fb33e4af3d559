"""A text file or a workbook in, its cells out, however it was saved."""
