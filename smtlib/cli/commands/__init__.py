"""The subcommands of `smt`. Each file's `register` declares its commands, and the functions that run them."""
