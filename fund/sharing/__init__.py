"""Who gets what the dead leave. A new rule goes in `rules`."""
