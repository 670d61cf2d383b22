"""How words, numbers and charts look everywhere."""
