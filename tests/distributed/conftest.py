"""A cluster of worker processes, to which every task and every answer must be pickled."""

import pytest
from distributed import Client, LocalCluster

from anomd._distributed import shuffle


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


@pytest.fixture(params=["from task to task", "through disk"])
def route(request, monkeypatch):
    if request.param == "through disk":
        monkeypatch.setattr(shuffle, "MEMORY_SHARE", 0)


@pytest.fixture
def client(cluster):
    with Client(cluster) as connected:
        connected.wait_for_workers(2)
        yield connected
