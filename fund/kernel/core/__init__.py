"""What every pass reads and writes, and the passes that every pool has."""
