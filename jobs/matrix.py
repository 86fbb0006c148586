"""`spark-submit jobs/matrix.py ARGUMENTS`, with the arguments of `smt matrix`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["matrix", *sys.argv[1:]]))
