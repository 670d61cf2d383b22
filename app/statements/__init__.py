"""A page for each member, in words and type that anyone can read."""
