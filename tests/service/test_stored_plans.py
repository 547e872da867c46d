"""A file gives one plan, whether it is read directly, through `cbmdash.read`, or stored first."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import cbmdash
from cbmdash.files.options import ReadOptions
from cbmdash.files.source import Source
from cbmdash.service.analysis.rows import published
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.drafts import Draft
from cbmdash.service.imports.uploads import Upload
from tests.service.workspace.builders import wear_rows


def life_table():
    random = np.random.default_rng(0)
    lives, seen = 900 * random.weibull(3, 40), random.uniform(200, 1200, 40)
    table = pd.DataFrame({"hours": np.minimum(lives, seen).round(), "size": random.integers(1, 4, 40)})
    table["fate"] = np.where(lives < seen, "failed", "censored")
    table.loc[np.argmax(lives > seen), "fate"] = "removed"
    return table.assign(
        since=(table["hours"] * random.choice([0, 0.3], 40)).round(), batch=1 + (lives > seen)
    )


def flagged():
    table = pd.DataFrame(wear_rows(failed=10, running=5))
    ends = table["unit"].str.startswith("H") & (table["unit"] != table["unit"].shift(-1))
    table["fate"] = np.where(ends, np.where(table["unit"] == "H0", "removed", "failed"), "ok")
    return table


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("table", "keywords"),
    [(life_table(), {"entry": "since", "count": "batch", "covariate": "size"}), (flagged(), {})],
    ids=["life table", "flags"],
)
def test_a_stored_fleet_has_the_plan_of_its_file(tmp_path, table, keywords):
    direct = cbmdash.plan(cbmdash.read(table, event="fate", **keywords), usage_per_day=2)
    covariates = ("size",) if keywords else ()
    options = ReadOptions(
        event="fate", entry=keywords.get("entry"), count=keywords.get("count"), covariates=covariates
    )

    with closing(FleetService(tmp_path)) as service:
        upload = Upload([Source("a.csv", table.to_csv(index=False).encode())])
        Draft(service, upload, options, None, usage_per_day="2").store("f", "ask")
        stored = service.plan("f", service.scenario("f"), wait=300).rows
        assert (
            len(service.worklist("f", service.scenario("f"))) == len(direct) == service.fleet("f").units - 1
        )

    assert direct["rul_p50"].nunique() > 3
    pd.testing.assert_frame_equal(published(stored), direct)
