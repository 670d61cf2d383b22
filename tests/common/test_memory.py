import pytest
from helpers import lifepool
from lifepool.common import memory
from lifepool.scenarios import InputError, run
from lifepool.scenarios.studies import target


@pytest.mark.parametrize(("limit", "flag"), [("RLIMIT_AS", "-v"), ("RLIMIT_DATA", "-d")])
def test_a_ulimit_refuses_a_run_before_it_starts(limit, flag):
    bound = f"import resource; resource.setrlimit(resource.{limit}, (3 * 10**9,) * 2)"
    done = lifepool("run", "exchange", "--paths", 10**6, before=bound)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: this run needs about")
    assert f"ulimit {flag} leaves 2." in done.stderr


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/", {"memory.max": "1500000000"}),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "1500000000"}),
        ("5:cpu:/\n4:memory:/a/b", {"memory/a/b/memory.limit_in_bytes": "1500000000"}),
        ("4:cpu,memory:/seen/from/the/host", {"memory/memory.limit_in_bytes": "1500000000"}),
    ],
)
def test_a_containers_limit_is_found_in_either_version_of_cgroups(groups, limits, tmp_path, monkeypatch):
    for name, text in (limits | {"own": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    memory.require_memory(1.4e9, "")
    with pytest.raises(memory.TooLarge, match=r"its container allows 1\.5 GB"):
        memory.require_memory(1.6e9, "")


def test_memory_that_runs_out_all_the_same_is_put_in_words(monkeypatch):
    monkeypatch.setattr(target, "TargetComparison", lambda *_: bytearray(2**62))
    with pytest.raises(InputError, match="ran out of memory"):
        run("target")
