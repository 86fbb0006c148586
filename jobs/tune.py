"""`spark-submit jobs/tune.py ARGUMENTS`, with the arguments of `smt tune`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["tune", *sys.argv[1:]]))
