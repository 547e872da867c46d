"""What `plan` makes of failures that come at any age."""

import numpy as np
import pandas as pd

import cbmdash


def test_sound_parts_are_not_pulled_for_failures_that_a_new_part_would_have_too(tmp_path):
    random, rows = np.random.default_rng(0), []
    for unit in range(300):
        life, watched = random.exponential(4000), random.uniform(100, 600)
        days = np.arange(0, min(life + 14, watched), 14)
        wear = np.maximum(1 - (life - days) / 60, 0) + 0.01 * random.standard_normal(len(days))
        rows.append(pd.DataFrame({"unit": f"U{unit}", "time": days, "value": wear}))
    pd.concat(rows).to_csv(tmp_path / "pumps.csv", index=False)
    plans = cbmdash.plan(tmp_path / "pumps.csv", threshold=1, usage_per_day=1)
    healthy = plans[plans["status"] == "healthy"]
    assert len(healthy) > 250
    assert (healthy["replace_in_days"] > 90).all()
    assert (healthy["action"] == "keep watching").mean() > 0.9
    assert 1500 < healthy["rul_p50"].median() < 6000
