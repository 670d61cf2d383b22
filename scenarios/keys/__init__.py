"""The keys of a scenario. A new key goes in `schema`."""
