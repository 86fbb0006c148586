"""`spark-submit jobs/retrain.py ARGUMENTS`, with the arguments of `smt retrain`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["retrain", *sys.argv[1:]]))
