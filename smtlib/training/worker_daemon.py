"""The process that local mode forks its Python workers from: Spark's daemon, with slow imports done once."""

import gc
import sys

if __name__ == "__main__":
    # Spark puts archives of pyspark first. Python caches no bytecode from those, and lists them anew for
    # every task; the driver's own copy is on the path as well.
    sys.path[:] = [entry for entry in sys.path if not entry.endswith((".zip", ".jar"))]

    import pyspark.daemon
    import pyspark.worker

    import smtlib.training.api  # noqa: F401

    gc.freeze()  # A worker collects garbage after each task, and need not walk all these modules.
    pyspark.daemon.manager()
