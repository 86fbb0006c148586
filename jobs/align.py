"""`spark-submit jobs/align.py ARGUMENTS`, with the arguments of `smt align`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["align", *sys.argv[1:]]))
