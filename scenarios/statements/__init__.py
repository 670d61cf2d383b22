"""What each member of a pool is told: their own figures, and the files that hold them."""
