"""A user's own map, budget of calls or log; its model; the trials; and the recommendation."""
