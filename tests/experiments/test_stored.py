"""The book's stored results are what today's code computes."""

import math
import shutil
from dataclasses import replace

import pytest

import maee
from maee.experiments.folder import difference
from maee.experiments.spec import label, load_spec
from maee.experiments.stored import results_folder, studies, study
from maee.experiments.tasks import run_task

# On another processor rounding differs, and on a few drops an optimiser then ends in another local
# optimum. A change to the code moves nearly every drop. So a scheme may miss a few rows, but must
# match others closely.
TOLERANCE, MISSES = 1e-4, 4
SECONDS = 0.1  # a scheme this cheap must match more than one row, up to three


def stale_schemes(spec, results):
    """Yield the schemes whose recomputed rows do not match the stored ones."""
    rows = results.rows.assign(seconds=results.seconds).query("status == 'ok'")
    for scheme, own in rows.groupby("scheme"):
        usual = own["seconds"].median()
        needed, missed = min(3, math.ceil(SECONDS / max(usual, 1e-3))), 0
        for row in own[own["seconds"] <= usual].sample(frac=1, random_state=0).itertuples():
            fresh = run_task(spec.task(scheme, label(row.value), row.drop))
            found = float(fresh.get("energy_efficiency", "nan"))
            if found == pytest.approx(row.energy_efficiency, rel=TOLERANCE):
                needed -= 1
            else:
                missed += 1
            if not needed or missed > MISSES:
                break
        if needed:
            yield scheme


@pytest.mark.parametrize("name", studies())
def test_stored_results_are_fresh(name):
    spec, results = load_spec(studies()[name]), study(name)
    remedy = f"delete book/results/{name} and run the command in its sweep.json"
    assert difference(results.record["spec"], spec.record) is None, remedy
    assert results.drops == spec.drops and results.failures.empty
    assert list(stale_schemes(spec, results)) == [], remedy


def test_a_small_change_to_the_solver_makes_them_stale():
    results = study("power")
    results = replace(results, rows=results.rows.query("scheme == 'MA1iter'"))
    changed = load_spec("power", settings={"step_factor": 0.25})
    assert list(stale_schemes(changed, results)) == ["MA1iter"]


def test_every_stored_folder_has_a_spec():
    assert {path.parent.name for path in results_folder().glob("*/sweep.json")} == set(studies())


def test_fresh_results_can_stand_in_for_the_stored_ones(tmp_path, monkeypatch):
    shutil.copytree(results_folder() / "users", tmp_path / "power")
    monkeypatch.setenv("MAEE_RESULTS", str(tmp_path))
    assert study("power").record["spec"]["vary"] == "users"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"run": "quik"}, "did you mean 'quick'"),
        ({"drops": 5}, "stored results cannot change"),
        ({"system": {"rx_antennas": 2}}, "stored results cannot change"),
        ({"run": "quick", "system": {"max_power_dbm": 2}}, "varies max_power_dbm"),
    ],
)
def test_a_parameter_that_would_be_ignored_is_refused(arguments, cause):
    with pytest.raises(maee.InputError, match=cause):
        study("power", **arguments)
