"""One module for each subcommand of `raa1`."""
