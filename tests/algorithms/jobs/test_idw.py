"""heatfield:idw through processing.run."""

import numpy as np
import oracle
import pytest
from helpers import EAST, NORTH, box, cloud, layer, run
from qgis.core import QgsProcessingException


def test_a_lattice_is_not_shifted_in_either_row_order():
    x, y = np.mgrid[:20, :20].reshape(2, -1)
    first, second = (
        run(
            "idw",
            INPUT=layer(np.column_stack([EAST + x, NORTH + y])[::step], v=y[::step]),
            VALUE_FIELD="v",
            MAX_POINTS=5,
            PIXEL_SIZE=1,
        )
        for step in (1, -1)
    )
    np.testing.assert_array_equal(first.values, second.values)
    np.testing.assert_allclose(
        first.values[1:-1], oracle.centres(first.grid)[1][1:-1] - NORTH, rtol=1e-6
    )


def test_a_null_value_is_skipped_and_not_read_as_zero():
    positions = np.array([(0, 0), (0, 100), (100, 0), (100, 100), (50, 50)]) + np.array(
        [EAST, NORTH]
    )
    outcome = run("idw", INPUT=layer(positions, v=[10, 10, 10, 10, None]), VALUE_FIELD="v")
    assert (outcome.values == 10).all()
    assert (outcome["POINTS_SKIPPED"], outcome["RMSE"]) == (1, 0)


def test_units_mask_and_residuals():
    positions, values = cloud()
    mask = layer([f"POLYGON{box(EAST, NORTH, EAST + 500, NORTH + 1000)}"], kind="Polygon")
    extent = f"{EAST},{EAST + 1000},{NORTH},{NORTH + 1000}"
    outcome = run(
        "idw",
        INPUT=layer(positions, v=values),
        VALUE_FIELD="v",
        POWER=3,
        UNITS=2,
        PIXEL_SIZE=0.02,
        SEARCH_RADIUS=0.15,
        MIN_POINTS=2,
        MASK=mask,
        EXTENT=extent,
        OUTPUT_RESIDUALS="memory:",
    )
    expected = oracle.idw_at(
        oracle.centres(outcome.grid), *positions.T, values, power=3, radius=150, least=2
    )
    expected[:, 25:] = np.nan
    np.testing.assert_allclose(outcome.values, expected, rtol=1e-6)
    features = list(outcome["OUTPUT_RESIDUALS"].getFeatures())
    assert {(*feature.geometry().asPoint(), feature["observed"]) for feature in features} == set(
        zip(*positions.T, values)
    )
    residuals = [
        feature["residual"] for feature in features if isinstance(feature["residual"], float)
    ]
    assert (np.mean(residuals), np.abs(residuals).mean()) == pytest.approx(
        (-outcome["BIAS"], outcome["MAE"])
    )


@pytest.mark.parametrize("algorithm", ["idw", "kriging"])
def test_one_point_and_points_on_a_line(algorithm):
    one = layer([(EAST, NORTH)], v=[4.0])
    with pytest.raises(QgsProcessingException, match="set an EXTENT or a PIXEL_SIZE"):
        run(algorithm, INPUT=one, VALUE_FIELD="v")
    assert run(algorithm, INPUT=one, VALUE_FIELD="v", PIXEL_SIZE=5).values.tolist() == [[4]]
    line = run(
        algorithm,
        INPUT=layer([(EAST + 100 * n, NORTH) for n in range(9)], v=range(9)),
        VALUE_FIELD="v",
    )
    assert line.values[0, [0, -1]] == pytest.approx([0, 8], abs=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"POWER": 0}, "POWER is 0"),
        ({"MIN_POINTS": 9, "MAX_POINTS": 4}, "raise MAX_POINTS"),
        ({"SEARCH_RADIUS": 0}, "above 0"),
        ({"VALUE_FIELD": None}, "is required"),
    ],
)
def test_bad_parameters(options, words):
    positions, values = cloud()
    with pytest.raises(QgsProcessingException, match=words):
        run("idw", **{"INPUT": layer(positions, v=values), "VALUE_FIELD": "v", **options})
