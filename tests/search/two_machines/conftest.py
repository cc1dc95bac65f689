import pytest


@pytest.fixture(autouse=True)
def no_enumeration(request, monkeypatch):
    """These shops are small enough to try every order, and a search that did so would test none of its rules."""
    if request.module.__name__.rpartition(".")[2] != "test_every_order":
        monkeypatch.setattr("gpuvar._search.two_machines.exact.MOST_JOBS", 1)
