import numpy as np
import pytest

import maee
from maee.model.layouts import Region


def test_table_one_draws_31_watts_at_full_power():
    system = maee.System()
    assert system.noise_w * 1e11 == pytest.approx(1)
    assert system.total_power_w(system.max_power_w) == pytest.approx(5 * 1 + 16 * 1 + 10)


def test_streams_follow_a_small_array():
    assert maee.System(rx_antennas=2).streams == 2


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"streams": 5}, "streams = 5 is more than the antennas"),
        ({"tx_antennas": 2.5}, "tx_antennas must be a whole number"),
        ({"tx_antennas": 10**6}, "tx_antennas must be at most"),
        ({"rx_region": -1}, "rx_region must be at least"),
        ({"noise_dbm": np.nan}, "noise_dbm must be a number"),
        ({"circuit_power_dbm": -np.inf, "static_power_dbm": -np.inf}, "no maximum"),
    ],
)
def test_a_bad_system_names_the_field(fields, message):
    with pytest.raises(maee.InputError, match=message):
        maee.System(**fields)


def test_the_fixed_array_is_a_centred_half_wavelength_square():
    layout = Region("tx", 16, 3.2, 0.5).compact()
    for axis in layout.T:
        np.testing.assert_array_equal(np.unique(axis), [-0.75, -0.25, 0.25, 0.75])


@pytest.mark.parametrize("antennas", range(1, 26))
def test_every_count_has_feasible_layouts(antennas):
    region = Region("tx", antennas, 2.0, 0.5)
    for layout in (region.compact(), region.spread()):
        assert layout.shape == (antennas, 2)
        assert region.violation(layout) < 1e-12


def test_staggered_rows_fit_where_a_square_grid_does_not():
    region = Region("rx", 5, 0.75, 0.5)
    assert region.violation(region.compact()) < 1e-12
    with pytest.raises(maee.InputError, match="rx_antennas = 9 do not fit rx_region = 0.75"):
        region._replace(antennas=9).compact()


def test_violation_is_the_larger_of_overhang_and_crowding():
    region = Region("rx", 2, 2.0, 0.5)
    assert region.violation(np.array([[0, 0], [1.1, 0]])) == pytest.approx(0.1)
    assert region.violation(np.array([[0, 0], [0, 0.2]])) == pytest.approx(0.3)
