import gc


def pytest_collection_finish():
    """Collect as seldom as the service does: most of what the suite holds is trees that stay alive."""
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)


def pytest_sessionfinish():
    """pytest's closing collections would outlast the five seconds that xdist gives a worker to end."""
    gc.freeze()
