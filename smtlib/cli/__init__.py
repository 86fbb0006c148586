"""The `smt` command line. Each subcommand only parses its arguments, calls the library and prints."""
