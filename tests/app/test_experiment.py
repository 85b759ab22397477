import weakref

from raa1_app.experiments import experiment
from raa1_app.state import State


def test_a_drag_leaves_only_a_few_problems_in_memory():
    problems = weakref.WeakSet()
    for weight in range(50, 80):
        state = State().change({"family": "two-grid", "grid": 4, "weight": weight / 100})
        assert experiment.assess(state) is experiment.assess(state)
        problems.add(experiment.problem(state))
    assert len(problems) <= 4
