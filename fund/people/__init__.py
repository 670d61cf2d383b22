"""Who is in a pool: the roster, the profiles that share a solve, and the groups that a long list is shown in."""
