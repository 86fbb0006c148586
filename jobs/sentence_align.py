"""`spark-submit jobs/sentence_align.py ARGUMENTS`, with the arguments of `smt sentence-align`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["sentence-align", *sys.argv[1:]]))
