"""Fixed-point problems to experiment on."""
