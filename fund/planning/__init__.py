"""The strategies that a pool's members solve before the first path."""
