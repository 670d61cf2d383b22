"""One person on their own, or among equals: what a real pool is set against."""
