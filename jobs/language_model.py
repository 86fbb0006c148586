"""`spark-submit jobs/language_model.py ARGUMENTS`, with the arguments of `smt lm train`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["lm", "train", *sys.argv[1:]]))
