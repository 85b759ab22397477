"""How fast restarted Anderson acceleration converges: simulation, theory and a solver."""
