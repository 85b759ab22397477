"""A footer or a caption appears only where it applies."""

import pytest

from raa1_app.pages import compare, explorer, surface, why
from raa1_app.rendering.nodes import Readout
from tests.app.pages.reading import Shown

AXES = "across=m1&up=m2&xrange=0.1,0.2&yrange=0.3,0.4&steps=20"


@pytest.mark.parametrize(
    ("page", "query", "applies"),
    [
        (why, "m=2", True),
        (why, "accelerator=windowed", True),
        (why, "accelerator=fixed-point", False),
        (why, "m1=1", False),
        (compare, "tab=starts&method=gmres", True),
        (compare, "tab=starts&method=fixed-point", False),
        (compare, "tab=starts&m1=1", False),
        (compare, "tab=tuning&accelerator=windowed&steps=20", True),
        (compare, "methods=fixed-point;chebyshev&steps=20", False),
        (surface, f"{AXES}&quantity=worst", True),
        (surface, f"{AXES}&quantity=steps", False),
    ],
)
def test_the_caveat_needs_a_derived_worst_case_or_guarantee(page, query, applies):
    assert ("not peer reviewed" in Shown(page.PAGE, query).text) == applies


@pytest.mark.parametrize("family", ["embree-stall", "embree-fractal", "symmetric"])
def test_embree_is_cited_under_his_own_examples_alone(family):
    tree = Shown(compare.PAGE, f"tab=starts&family={family}").drafts[-1]
    assert ("SIAM Review 45" in repr(tree)) == family.startswith("embree")


@pytest.mark.parametrize(("family", "note"), [("symmetric", "all starts"), ("sloshing", "near the solution")])
def test_a_nonlinear_worst_case_is_not_claimed_for_all_starts(family, note):
    tiles = {tile.name: tile for tile in Shown(explorer.PAGE, f"family={family}").all(Readout)}
    assert tiles["Worst case"].note == f"{note}, exact"
