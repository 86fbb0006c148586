"""The subcommands of `smt`, one a file. Each has `register` and `run`."""
