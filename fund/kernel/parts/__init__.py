"""The passes that only some pools have. Each module also lays out its own tables."""
