"""From a file, a preset and overrides to a checked `Scenario`."""
