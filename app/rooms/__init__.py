"""Live classes: students follow a lecturer's page, and their predictions are tallied."""
