from hypothesis import settings

# No deadline, since the first example may have to wait for Numba to compile.
settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")
