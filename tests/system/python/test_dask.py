"""A real cluster of processes on the loopback interface."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import weigh
from cli.harness import DICE, PATIENCE_SECONDS

from python.support import STAGED, extra, random_cnf, weights

distributed = extra("distributed")


@pytest.fixture(scope="module")
def client() -> Iterator[Any]:
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as made:
        yield made


def test_sweeps_and_batches(client: Any) -> None:
    model, datasets = weigh.loads(DICE), [{"least": least} for least in (2, 9, 9, 12)]
    assert model.sweep(datasets, executor=client) == model.sweep(datasets)
    with pytest.raises(weigh.ImpossibleError):
        model.sweep([{"least": 13}], executor=client)
    circuit, x = weigh.loads(STAGED).compile(), weights(100, 5)
    assert np.array_equal(circuit.evaluate(x, executor=client), circuit.evaluate(x))
    assert np.array_equal(circuit.jacobian(x, executor=client.get_executor(), parts=3), circuit.jacobian(x))


def _wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_count_survives_a_worker_that_is_killed_midway(client: Any, tmp_path: Path) -> None:
    """The worker stalls in its third part, so it dies holding finished parts and an unfinished one."""
    marker = tmp_path / "stalled"

    def stall_in_third_part() -> int:
        count, parts = weigh.Model._ask, []

        def counting(*arguments: Any, **keywords: Any) -> Any:
            parts.append(count(*arguments, **keywords))
            if len(parts) == 3:
                marker.touch()
                time.sleep(PATIENCE_SECONDS)
            return parts[-1]

        weigh.Model._ask = counting  # type: ignore[method-assign]
        return os.getpid()

    def kill() -> None:
        _wait_until(marker.exists)
        os.kill(victim, signal.SIGKILL)

    client.run(lambda: weigh.__version__)  # so that neither is still importing while the other takes all the parts
    (victim,) = client.run(stall_in_third_part, workers=[min(client.nthreads())]).values()
    killer = threading.Thread(target=kill)
    killer.start()
    model = weigh.loads(random_cnf(60, 150)[1], "cnf")
    answer = model.count(executor=client, parts=64)
    killer.join()
    assert marker.exists()
    assert answer.count == model.count().count != 0
    client.wait_for_workers(2, PATIENCE_SECONDS)
    assert victim not in client.run(os.getpid).values()
