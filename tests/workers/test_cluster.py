import json
import math
import os
import signal
import time
from itertools import count

import psutil
import pytest
from distributed import Client, LocalCluster

from pyprob import Corpus, EngineError, Generative, LogLinear, PyprobWarning
from pyprob.workers.cluster import RemoteProcess, connected
from pyprob.workers.pool import workers
from pyprob.workers.resident import Resident
from pyprob.workers.shards import Shards


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50}
    with (
        LocalCluster(dashboard_address="127.0.0.1:0", **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_on_a_cluster(client, attachment, trees, bare, saved, monkeypatch, python, tmp_path):
    """One test, so that one cluster serves."""
    exchange, replies = RemoteProcess.exchange, []

    def killing_at(turn):
        client.wait_for_workers(2, timeout=60)
        turns, pids = count(1), client.run(os.getpid)

        def killing(self, request):
            if next(turns) == turn:
                os.kill(pids[self._address], signal.SIGKILL)
            replies.append(exchange(self, request))
            return replies[-1]

        replies.clear()
        monkeypatch.setattr(RemoteProcess, "exchange", killing)

    # A worker dies in the middle of the optimisation, and then one while the corpus is parsed.
    for make, turn in (lambda: LogLinear(sigma=1.0), 22), (Generative, 3):
        killing_at(turn)
        model = make().fit(bare, grammar=attachment, jobs=client)
        assert saved(model) == saved(make().fit(bare, grammar=attachment))
        assert sum("was lost" in str(reply) for reply in replies) == 1
        assert not any(b"Hypergraph" in reply for reply in replies if isinstance(reply, bytes))
    monkeypatch.undo()

    client.wait_for_workers(2, timeout=60)
    alive = client.nthreads()
    with pytest.warns(PyprobWarning, match="<tree 2>: given up: the sentence crashes"):
        found = model.evaluate(Corpus.from_trees([trees[0], "(s bomb sees kim)"]), jobs=client)
    assert (found.coverage, client.nthreads()) == (0.5, alive)

    (tmp_path / "t.mrg").write_text("\n".join(trees))
    result = python("-m", "pyprob", "eval", "saved.model", "t.mrg", "--trust", "--json", "--scheduler", client.scheduler.address)  # fmt: skip
    assert json.loads(result.stdout) == dict(model.evaluate(bare))

    with workers(client) as pool:
        shards = Shards.of(pool, [Resident(math.isqrt, 4), Resident(math.isqrt, 9)])
        assert shards.map(int) == [2, 3]
        client.retire_workers([min(alive)])
        assert shards.map(int) == [2, 3]
        client.close()
        with pytest.raises(EngineError, match="the Dask cluster failed"):
            shards.map(int)


def test_a_worker_that_spills_its_results_keeps_its_process():
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50}

    def spill(dask_worker):
        """This is what a worker does when its memory passes the threshold."""
        while dask_worker.data.fast:
            dask_worker.data.evict()
        return len(dask_worker.data.slow)

    with (
        LocalCluster(dashboard_address="127.0.0.1:0", memory_limit="2GB", **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        with workers(client) as pool:
            shards = Shards.of(pool, [Resident(os.getpid)])
            (pid,) = shards.map(int)
            assert all(client.run(spill).values())
            assert shards.map(int) == [pid]
        for _ in range(600):
            if not psutil.pid_exists(pid):
                break
            time.sleep(0.1)
        assert not psutil.pid_exists(pid)


def test_a_bad_address():
    with pytest.raises(EngineError, match="cannot reach a Dask scheduler at nonsense://"):
        connected("nonsense://127.0.0.1:1").__enter__()
