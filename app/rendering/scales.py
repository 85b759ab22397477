"""The colour scales of maps."""

from dataclasses import dataclass

from raa1_app.rendering.palettes import RdBu11, Viridis256, stretched


@dataclass(frozen=True)
class ColorScale:
    """Equal bands of colour from `low` to `high`. Values beyond take the end colours."""

    label: str
    low: float
    high: float
    colors: tuple[str, ...]
    ticks: tuple[tuple[float, str], ...]
    log: bool = False  # whether the bands are equal in the logarithm


# Perceptually uniform up to ϱ = 1. Divergence is set apart in greys.
FACTOR_SCALE = ColorScale(
    "ϱ",
    0.0,
    1.25,
    (*Viridis256[::2], *stretched(("#e4e0e0", "#8d8585"), 32)),
    ((0, "0"), (0.25, "0.25"), (0.5, "0.5"), (0.75, "0.75"), (1, "1"), (1.25, "diverges")),
)
RATIO_SCALE = ColorScale(
    "ratio",
    0.0,
    2.0,
    stretched(RdBu11, 255),
    ((0, "0"), (0.5, "0.5"), (1, "no gain"), (1.5, "1.5"), (2, "2")),
)
