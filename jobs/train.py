"""`spark-submit jobs/train.py ARGUMENTS`, with the arguments of `smt train`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
