import os
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
from helpers import command, pool_of
from lifepool.agents import Member
from lifepool.fund import Measure, SharingRule
from lifepool.scenarios import InputError, load, run
from lifepool.scenarios.execution import cluster

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")


@contextmanager
def dask(*arguments, **environment):
    program = [sys.executable, "-P", "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    process = subprocess.Popen(program, stderr=subprocess.DEVNULL, env=os.environ | environment)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as server:
        return server.getsockname()[1]


@pytest.fixture
def scheduler():
    port = free_port()
    with dask("scheduler", "--port", port, "--dashboard-address", "127.0.0.1:0") as process:
        process.address = f"tcp://127.0.0.1:{port}"
        distributed.Client(process.address, timeout=60).close()
        yield process


@pytest.fixture
def address(scheduler):
    return scheduler.address


def worker(address, **environment):
    return dask("worker", address, "--nthreads", 1, "--no-nanny", "--dashboard-address", "127.0.0.1:0", **environment)


def await_workers(address, number):
    with distributed.Client(address) as client:
        client.wait_for_workers(number, timeout=60)


def test_a_cluster_gives_the_local_result_even_when_a_worker_dies(address):
    class EqualShares(SharingRule):
        def credits(self, accounts, q, died, forfeits, multipliers):
            return ~died * forfeits.sum() / max((~died).sum(), 1)

    class Paid(Measure):
        def observe(self, step):
            self.add("paid", step.payment)

    class Ordinary(Member):
        pass

    scenario = pool_of({"age": [60, 70], "sex": "F", "wealth": 1, "alpha": [-1, -4], "count": 30}, paths=50_000)
    sweep = load("pool", {"paths": 200, "vary": {"pool.members": [3, 5, 8]}})
    expected = [run(question).to_json() for question in (scenario, sweep)]
    with worker(address) as doomed, worker(address):
        await_workers(address, 2)
        assert run(sweep, cluster=address).to_json() == expected[1]
        funds = load("funds", {"paths": 300})
        assert run(funds, cluster=address).to_json() == run(funds).to_json()
        for parts in {"rule": EqualShares, "measures": Paid}, {"member_class": Ordinary}:
            short = load(scenario, {"paths": 48})
            assert run(short, cluster=address, **parts).to_json() == run(short, **parts).to_json()
        result = run(scenario, cluster=address, progress=lambda done, total: done > total / 3 and doomed.kill())
        assert doomed.poll() is not None
        assert result.to_json() == expected[0]


def test_no_worker_and_a_worker_of_another_version_are_refused(address, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0.2)
    with pytest.raises(InputError, match="has no workers"):
        run("pool", cluster=address)
    (tmp_path / "lifepool-0.0.1.dist-info").mkdir()
    (tmp_path / "lifepool-0.0.1.dist-info" / "METADATA").write_text("Name: lifepool\nVersion: 0.0.1\n")
    with worker(address, PYTHONPATH=str(tmp_path)):
        await_workers(address, 1)
        with pytest.raises(InputError, match=r"has lifepool 0\.0\.1, but this is version"):
            run("pool", cluster=address)


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with pytest.raises(InputError, match="no scheduler can be reached"):
        run("pool", cluster=f"127.0.0.1:{free_port()}")


def started(*arguments):
    """A long run, once its paths are under way."""
    quickly = "from lifepool.app.writers import terminal; terminal._SECONDS_BETWEEN_LINES = 0.1"
    process = subprocess.Popen(
        command("run", "--paths", "1e9", *arguments, before=quickly),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    assert any("%" in line for line in process.stderr)
    return process


def last_words(process):
    return [line for line in process.communicate(timeout=60)[1].splitlines() if not line.startswith("Running")]


def test_ctrl_c_ends_a_local_cluster_quietly():
    with started("--cluster", "local", "--workers", 1) as process:
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert last_words(process) == []
    assert process.returncode == 130


def test_a_scheduler_that_dies_gets_one_line(scheduler, address):
    with worker(address), started("--cluster", address) as process:
        scheduler.kill()
        assert last_words(process) == [f"Error: the connection to the scheduler at {address} was lost. Start it again."]
    assert process.returncode == 2
