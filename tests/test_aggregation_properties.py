"""Seeded: what every time method must keep, and what must not change it."""

import numpy as np
import pytest
from test_timeline_methods import ROLES, build, random_weathers, rebuilt, weathers_of

METHODS = ["average", "blocks", "load_levels", "representative", "representative", "hourly"]
SEEDS = range(12)


def draw(seed):
    random = np.random.default_rng(1000 + seed)
    start = random.choice([None, "2020-02-20 05:00-04:00", "2023-12-25 00:00+05:30"])
    weathers = random_weathers(int(random.integers(200, 420)), seed, start)
    time = {"method": METHODS[seed % len(METHODS)]}
    if time["method"] == "blocks":
        time["start_hours"] = [0, *sorted(random.choice(range(1, 24), 3, replace=False).tolist())]
    if time["method"] in ("load_levels", "representative"):
        time["count"] = int(random.integers(1, 4))
    if time["method"] == "representative":
        time |= {"period_hours": int(random.choice([7, 24, 48])), "linked": bool(random.integers(2))}
    return weathers, start, time


@pytest.mark.parametrize("seed", SEEDS)
def test_yearly_energy_range_and_stated_errors(seed):
    weathers, _, time = draw(seed)
    timeline = build(weathers, **time)
    assert sorted(set(timeline.step_of_hour)) == list(range(timeline.steps))
    assert timeline.duration_h.sum() <= weathers.hours
    for name, original in weathers.profiles.items():
        np.testing.assert_allclose(timeline.profiles[name] @ timeline.weight_h, original.mean(axis=1) * 8760)
        values = rebuilt(timeline, name)
        assert (values.min(axis=1) >= original.min(axis=1)).all()
        assert (values.max(axis=1) <= original.max(axis=1)).all()
    assert [error["energy_error"] for error in timeline.notes["errors"]] == pytest.approx([0] * 5, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_names_order_and_the_unit_of_demand_change_nothing(seed):
    weathers, start, time = draw(seed)
    alias = dict(zip(sorted(weathers.profiles), "edcba", strict=True))
    changed = {alias[name]: values for name, values in reversed(weathers.profiles.items())}
    changed[alias["load"]] = changed[alias["load"]] * 1000
    roles = {alias[name]: role for name, role in ROLES.items()}
    one, other = build(weathers, **time), build(weathers_of(start, **changed), roles, **time)
    for name in weathers.profiles:
        factor = 1000 if name == "load" else 1
        np.testing.assert_allclose(rebuilt(other, alias[name]), rebuilt(one, name) * factor, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_kinds_of_day_are_represented_exactly(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 5))
    days = random.integers(count, size=20)
    profiles = {name: random.random((count, 24))[days].ravel() for name in ("load", "wind")}
    timeline = build(weathers_of(**profiles), method="representative", count=count, extremes=[])
    assert timeline.steps == 24 * len(set(days))
    for name, original in profiles.items():
        np.testing.assert_allclose(rebuilt(timeline, name)[0], original, atol=1e-9)
