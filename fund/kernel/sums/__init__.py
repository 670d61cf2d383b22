"""The passes that take the usual measures, whose own modules say what their sums mean."""
