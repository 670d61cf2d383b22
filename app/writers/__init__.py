"""A result on the screen, as a report, and as a workbook."""
