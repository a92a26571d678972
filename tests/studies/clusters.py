import logging

from distributed import LocalCluster


def loopback_cluster(workers, *, processes=True):
    """Every port is a free one on 127.0.0.1, and there is no dashboard."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
