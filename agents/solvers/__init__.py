"""The compiled solvers: the Bellman recursion of Epstein–Zin members, and the grids of those with other income."""
