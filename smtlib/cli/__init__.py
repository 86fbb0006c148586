"""The `smt` command. Each subcommand is a file that parses, calls and prints."""
