"""Past these, a run is refused at once."""

MEMBERS = 1_000_000
PATHS = 10**9
STEPS_PER_YEAR = 52
POOL_SIZE = 2_000
FILE_BYTES = 100_000_000
UNPACKED_BYTES = 500_000_000
LAST_AGE = 150
JOINS = 200
CASES = 10_000
RANGES, COMBINATIONS = 6, 50  # in a search
TITLE = 150  # characters
CURRENCY = 8  # characters
FUNDS = 20
STATEMENTS = 5_000
WEALTH = (1e-12, 1e18)

# The version of the formats of a scenario file and of result.json.
FORMAT = 1
IMPROVEMENT = 0.1
RETURNS = 16_000_000  # so that float32 can count them
