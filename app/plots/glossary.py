"""What each readout means, shown on hover, focus or tap."""

HELP = {
    "Predicted ϱ": "The factor ϱ (curly rho) that the formulas give for this start: what a step of the "
    "accelerated method multiplies the residual by, in the long run. Smaller is faster.",
    "Measured ϱ": "What a step multiplied the residual by in the second half of the thick run. "
    "Below 1 it converges. A ± says how much it varies within the run.",
    "Short run's factor": "What a step multiplied the residual by, in a run too short to show the limit ϱ. "
    "It may lie on either side of the worst case, which is about the long run.",
    "Worst case": "The largest ϱ over all starts. Without a formula, it lies between the slowest run found "
    "and a bound that no start can exceed in the long run. With ≥, only the slowest run is known.",
    "ρ(M)": "The spectral radius ρ (straight rho): the largest size of an eigenvalue of M. "
    "It is the factor of the plain iteration in the long run.",
    "Ratio": "The worst case divided by the spectral radius ρ(M). Below 1, acceleration helps.",
    "Steps": "The steps in which the residual of the thick run fell by so many powers of 10. "
    "With ≈, the run ended sooner, and the count assumes that it keeps its rate.",
}
