"""The runs that a state describes: cached, costed, and given coarse first where they are slow."""
