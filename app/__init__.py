"""The raa1 dashboard and command line. Nothing in this package is public."""
