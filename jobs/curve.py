"""`spark-submit jobs/curve.py ARGUMENTS`, with the arguments of `smt curve`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["curve", *sys.argv[1:]]))
