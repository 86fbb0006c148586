"""Whether `spark-submit` started this process. Asking does not import Spark."""

import os


def is_submitted() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ
