import math
import re
import shutil

import numpy as np
import pytest

import maee
from maee.experiments.schemes import SCHEMES
from maee.experiments.spec import BUILT_IN, load_spec
from maee.readers.paths import MUNICH


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_built_in_sweep_has_every_scheme_and_enough_points(name):
    spec = load_spec(name)
    assert spec.schemes == tuple(SCHEMES) and len(spec.schemes) == 9
    assert len(spec.points) >= 6 and spec.drops >= 100


@pytest.mark.parametrize(
    ("vary", "value", "read"),
    [
        ("tx_antennas", 9, lambda task: task.system.tx_antennas),
        ("system.noise_dbm", -70, lambda task: task.system.noise_dbm),
        ("paths", 3, lambda task: len(task.channel.users[0])),
        ("iterations", 7, lambda task: task.settings.iterations),
        ("start", "spread", lambda task: task.options["start"]),
        ("jitter", 0.1, lambda task: task.parameters["jitter"]),
    ],
)
def test_any_setting_can_vary(vary, value, read):
    spec = load_spec({"vary": vary, "values": [value], "parameters": {"jitter": 0}})
    assert read(spec.task("MA", str(value), 0)) == value


def test_a_scheme_overrides_its_point_which_overrides_the_spec():
    spec = load_spec(
        {
            "system": {"rx_antennas": 2, "tx_region": 4, "rx_region": 4},
            "point": [{"name": "wide", "tx_region": 5, "system": {"rx_region": 5}}],
            "scheme": [{"name": "MA", "rx_region": 6}],
        }
    )
    task = spec.task("MA", "wide", 0)
    assert task.system == maee.System(rx_antennas=2, streams=2, tx_region=5, rx_region=6)
    assert task.options == {"method": "ao"}


def test_drops_are_shared_by_points_and_schemes_but_not_by_seeds():
    spec, other = load_spec("power"), load_spec("power", seed=1)
    expected = maee.random_channel(seed=7).users[0].departure
    for key in (("MA", "10", 7), ("UPA", "40", 7)):
        assert np.array_equal(spec.task(*key).channel.users[0].departure, expected)
    assert not {other.drop_seed(d) for d in range(1000)} & {spec.drop_seed(d) for d in range(1000)}


def test_channels_come_from_cdl_models_and_functions(desk):
    cdl = load_spec({"channel": {"model": "cdl-d", "users": 2}}).task("MA", "default", 3).channel
    expected = maee.cdl_channel("D", users=2, seed=3)
    assert np.array_equal(cdl.users[1].arrival, expected.users[1].arrival)
    own = load_spec({"channel": {"model": "probes.py:known", "paths": 7}}).task("MA", "default", 0)
    assert len(own.channel.users[0]) == 7 and not own.channel.users[0].variance.any()


def test_a_path_file_gives_fixed_or_drawn_users_and_its_content_is_recorded(desk):
    shutil.copy(MUNICH, "paths.csv")

    def labels(**channel):
        spec = load_spec({"channel": {"file": "paths.csv", **channel}})
        return {spec.task("MA", "default", drop).channel.labels for drop in range(30)}

    assert labels(users=[5, 2]) == {("5", "2")}
    assert {frozenset(pair) for pair in labels(users=2, pool=[1, 2, 3])} == {
        frozenset(pair) for pair in ("12", "13", "23")
    }
    before = load_spec({"channel": {"file": "paths.csv"}}).record
    (desk / "paths.csv").write_text("\n".join(MUNICH.read_text().splitlines()[:-1]) + "\n")
    assert load_spec({"channel": {"file": "paths.csv"}}).record != before


def test_numpy_values_and_infinity_are_recorded_as_json():
    spec = load_spec({"vary": "rician_factor", "values": np.array([0.5, math.inf])})
    assert spec.record["values"] == [0.5, "inf"]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("powr", "did you mean 'power'"),
        ("missing.toml", "missing.toml: No such file"),
        (7, "a sweep is a name"),
        ({"dorps": 3}, "did you mean 'drops'"),
        ({"tx_region": 3}, "belongs in the table [system]"),
        ({"drops": 0}, "drops must be at least 1"),
        ({"drops": 10**12}, "drops must be at most"),
        ({"vary": "users"}, "vary and values go together"),
        ({"vary": "max_power", "values": [1]}, "did you mean 'max_power_dbm'"),
        ({"vary": "users", "values": []}, "values must list"),
        ({"vary": "users", "values": 3}, "values must be a list"),
        ({"vary": "users", "values": [2, 2.0]}, "given twice"),
        ({"vary": "users", "values": [2, 0]}, "at users = 0: users must be at least 1"),
        ({"vary": "tx_region", "values": [1]}, "at tx_region = 1: tx_antennas = 16 do not fit"),
        ({"schemes": ["CSCA"]}, "unknown scheme 'CSCA'"),
        ({"schemes": []}, "must not be empty"),
        ({"scheme": {"mine": {}}}, "headed [[scheme]]"),
        ({"scheme": [{"method": "ao"}]}, "needs a name"),
        ({"scheme": [{"name": "a", "metod": "ao"}]}, "did you mean 'method'"),
        ({"scheme": [{"name": "a", "move": "all"}]}, "unknown move"),
        ({"scheme": [{"name": "a", "paths": 3}]}, "share their drops"),
        ({"scheme": [{"name": "a", "draws": 3}]}, "draws needs"),
        ({"scheme": [{"name": "a", "function": "none.py:f"}]}, "there is no file"),
        ({"scheme": [{"name": "a", "function": "math:nothing"}]}, "has no function"),
        ({"system": {"noise": 3}}, "did you mean 'noise_dbm'"),
        ({"system": 3}, "must be a table"),
        ({"channel": {"model": "CDL-F"}}, "unknown channel model"),
        ({"channel": {"path": 3}}, "did you mean 'paths'"),
        ({"channel": {"model": "file"}}, "needs a file name"),
        ({"channel": {"model": "munich", "users": 99}}, "users must be at most"),
        ({"parameters": {"thing": object()}}, "cannot be recorded"),
    ],
)
def test_a_bad_spec_is_refused_before_its_folder_is_made(tmp_path, spec, cause):
    with pytest.raises(maee.InputError, match=re.escape(cause)):
        maee.sweep(spec, tmp_path / "out")
    assert not (tmp_path / "out").exists()
