"""The search for the best design, beside one default run of the same preset."""

from collections.abc import Iterator

from .harness import Figure, lifepool

_TWO_KEYS = ["--choose=preferences.assumed_rate=0:0.08", "--choose=preferences.risky_share=0:1"]
_MORE = ["--choose=preferences.smoothing=1:10", "--choose=pool.sharing=nominal-gain,group"]
_LIMIT = "--require=cut_chance<=0.05"
_SEARCHES = {
    "two keys": (_TWO_KEYS, 10),
    "two keys, with a limit on cuts": ([*_TWO_KEYS, _LIMIT], 10),
    "two keys, for the median ratio": ([*_TWO_KEYS, "--maximise=ratio_median"], 10),
    "three keys and two rules, with a limit on cuts": ([*_TWO_KEYS, *_MORE, _LIMIT], 30),
}


def measure() -> Iterator[Figure]:
    lifepool("sweep", "product", "--paths", 16)  # which compiles all that they need
    for title, (options, most) in _SEARCHES.items():
        before, search, after = (
            lifepool("run", "product"),
            lifepool("optimise", "product", *options),
            lifepool("run", "product"),
        )
        ratio = search.seconds / min(before.seconds, after.seconds)
        yield Figure(f"A search over {title}, over one run of `product`", ratio, "×", most=most)
        yield Figure("Its peak memory", search.megabytes, "MB", most=1000)
