"""Reading files: `text` and `grid` turn any file into cells, and `members` and `life_tables` find what is in them."""
