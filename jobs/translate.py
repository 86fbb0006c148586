"""`spark-submit jobs/translate.py ARGUMENTS`, with the arguments of `smt translate`."""

import sys

from smtlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["translate", *sys.argv[1:]]))
