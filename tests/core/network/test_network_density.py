"""Density along lines against an oracle that lists every walk, and what must not matter."""

import numpy as np
import pytest
import walks

from heatfield.core import InputError, network_density
from heatfield.core.network import density as street_density

STAR = [[(0, 0), (90 * np.cos(turn), 70 * np.sin(turn))] for turn in range(5)]
LATTICE = [[(30 * a, 30 * b), (30 * a + 30, 30 * b)] for a in range(4) for b in range(5)] + [
    [(30 * b, 30 * a), (30 * b, 30 * a + 30)] for a in range(4) for b in range(5)
]
# Lines, and events as (line, distance along it, weight).
CASES = {
    "star": (STAR, [(0, 13.3, 1), (2, 40.1, 2.5)]),
    "on a junction": (STAR, [(0, 0, 1)]),
    "dead end": ([[(0, 0), (23, 0)], [(23, 0), (23, 200)]], [(0, 6.1, 1), (0, 0, 0.5)]),
    "short loop": (
        [[(-150, 0), (0, 0)], [(0, 0), (2, 1), (2, -1), (0, 0)], [(0, 0), (0, 99)]],
        [(0, 140.3, 1), (1, 1.1, 1)],
    ),
    "parallel": (
        [[(-99, 0), (0, 0)], [(0, 0), (9, 4), (20, 0)], [(0, 0), (20, 0)], [(20, 0), (150, 0)]],
        [(2, 7.7, 1)],
    ),
    "bridge": ([[(-80, 0), (80, 0)], [(0, -80), (0, 80)]], [(0, 75.3, 1)]),
    "ring": ([[(0, 0), (19, 0), (19, 17)], [(0, 0), (0, 17), (19, 17)]], [(0, 5.3, 1)]),
    "centimetres": (
        [
            [(-99, 0), (0, 0)],
            [(0, 0), (0, 99)],
            [(0, 0), (0.03, 0)],
            [(0.03, 0), (0.03, -99)],
            [(0.03, 0), (99, 0)],
        ],
        [(0, 90.1, 1)],
    ),
    "alone": ([[(0, 0), (0.7, 0)], [(0, 50), (300, 50)]], [(0, 0.2, 0.01), (1, 150.2, 1)]),
    "lattice": (LATTICE, [(7, 11.3, 1)]),
}


def position(line, along):
    steps = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    return [np.interp(along, steps, axis) for axis in line.T]


def assert_right(lines, events, radius, kernel, split, piece_length=1.7):
    x, y = np.transpose([position(lines[index], along) for index, along, _ in events])
    found = network_density(
        x,
        y,
        lines,
        weights=[each[2] for each in events],
        radius=radius,
        kernel=kernel,
        split=split,
        piece_length=piece_length,
    )
    places = [
        (index, walks.nearest_on(lines[index], *place)[0])
        for index, *place in zip(found.source, found.x, found.y)
    ]
    listed = walks.list_walks(
        lines, events, radius * (4.6 if kernel == "gaussian" else 1.01), split
    )
    expected, at_rim = walks.density_at(places, listed, radius, kernel)
    assert bool(found.chosen["warnings"]) == (expected.min() < -0.01 * expected.max())
    expected = np.maximum(expected, 0)
    allowed = 1e-3 * expected.max() + at_rim * (kernel == "uniform")
    assert np.all(np.abs(found.density - expected) <= allowed), (
        np.abs(found.density - expected).max() / expected.max()
    )
    assert found.density.min() >= 0
    assert kernel == "gaussian" or not found.density[(expected == 0) & (at_rim == 0)].any()


@pytest.mark.parametrize("split", street_density.SPLITS)
@pytest.mark.parametrize("kernel", walks.KERNELS)
@pytest.mark.parametrize("case", CASES)
def test_every_walk(case, kernel, split):
    lines, events = CASES[case]
    assert_right(
        [np.array(line, float) for line in lines],
        events,
        25 if kernel == "gaussian" else 100,
        kernel,
        split,
    )


def town(seed, side=7):
    """A crooked lattice with some streets missing, and events on it."""
    random = np.random.default_rng(seed)
    nodes = 100 * np.stack(np.indices((side, side)), axis=-1) + random.uniform(
        -30, 30, (side, side, 2)
    )
    lines = [
        np.array([each[a, b], each[a + 1, b]])
        for each in (nodes, nodes.swapaxes(0, 1))
        for a, b in np.ndindex(side - 1, side)
    ]
    lines = [line for line in lines if random.random() < 0.8]
    return lines, random.uniform(0, 100 * (side - 1), (2, 25))


def by_place(found):
    return found.density[np.lexsort((found.y.round(4), found.x.round(4)))]


@pytest.mark.parametrize("split", street_density.SPLITS)
@pytest.mark.parametrize("seed", range(4))
def test_the_total_holds_and_the_drawing_does_not_matter(seed, split):
    lines, events = town(seed)
    random = np.random.default_rng(seed)
    options = {"radius": 250, "split": split, "piece_length": 4, "snap_distance": 500}
    found = network_density(*events, lines, **options)
    assert found.density @ found.length == pytest.approx(25, rel=2e-4)
    shuffled = [lines[index][:: random.choice([1, -1])] for index in random.permutation(len(lines))]
    more = [
        np.vstack(
            [line[0], line[0] + np.sort(random.random((3, 1)), 0) * (line[1] - line[0]), line[1]]
        )
        for line in lines
    ]
    for redrawn in (shuffled, more, lines + shuffled, lines + [line[::-1] for line in more]):
        again = network_density(*events, redrawn, **options)
        np.testing.assert_allclose(
            by_place(again), by_place(found), atol=1e-5 * found.density.max()
        )


def test_the_globe_is_the_plane_in_a_town_across_180_degrees():
    lines, events = town(0)
    degree = np.array([0.5, 1]) * 111_195.08

    def on_globe(places):
        return (np.asarray(places) / degree + (179.995 + 180, 60)) % (360, 360) - (180, 0)

    options = {"radius": 250, "piece_length": 1000}
    flat = network_density(*events, lines, **options)
    found = network_density(
        *on_globe(events.T).T, list(map(on_globe, lines)), geographic=True, **options
    )
    np.testing.assert_allclose(found.length, flat.length, rtol=3e-4)
    np.testing.assert_allclose(found.density, flat.density, atol=1e-3 * flat.density.max())


def test_taking_the_events_in_halves_gives_the_same(monkeypatch):
    lines, events = town(1, 12)
    whole = network_density(*events, lines, radius=150).density
    monkeypatch.setattr(street_density, "_USUAL_STATES", 3000)
    np.testing.assert_allclose(
        network_density(*events, lines, radius=150).density, whole, atol=1e-4 * whole.max()
    )


@pytest.mark.parametrize(
    ("other", "options", "junctions", "parts"),
    [
        ([[(50, -30), (50, 30)]], {}, 0, 2),
        ([[(50, -30), (50, 0), (50, 30)]], {}, 0, 2),
        ([[(50, -30), (50, 30)]], {"join_crossings": True}, 1, 1),
        ([[(50, -30), (50, 30)], [(20, -30), (80, 30)]], {"join_crossings": True}, 1, 1),
        ([[(70, -30), (70, 0), (70, 30)]], {}, 1, 1),
        ([[(50, 0.05), (50, 30)]], {}, 1, 1),
        ([[(50, -0.05), (50, 30)]], {}, 1, 1),
        ([[(50, 0), (50, 30)], [(50, 0), (50, -30)]], {"join_distance": 0}, 1, 1),
        ([[(50, 0.03), (50, 30)], [(50.02, -0.03), (50, -30)]], {}, 1, 1),
        ([[(100.04, 0.01), (150, 0)], [(99.98, 0.04), (100, 30)]], {}, 1, 1),
        ([[(50, 0.5), (50, 30)]], {}, 0, 2),
        ([[(50, 0.05), (50, 30)], [(50, 0.05), (50, -30)]], {}, 0, 2),
        ([[(50, 0.05), (50, 30)]] * 2, {}, 1, 1),
        ([[(50, 0.5), (50, 30)]], {"join_distance": 1}, 1, 1),
        ([[(20, 0), (90, 0)]], {}, 0, 1),
    ],
)
def test_where_lines_join(other, options, junctions, parts):
    chosen = network_density(
        [9], [0], [[(0, 0), (70, 0), (100, 0)], *other], radius=80, **options
    ).chosen
    assert (chosen["junctions"], len(chosen["parts"])) == (junctions, parts)


def test_events_go_to_the_nearest_line():
    lines, _ = town(2)
    for x, y in np.random.default_rng(0).uniform(-300, 900, (25, 2)):
        index, (along, gap) = min(
            enumerate(walks.nearest_on(line, x, y) for line in lines), key=lambda each: each[1][1]
        )
        moved = position(lines[index], along)
        both = network_density(
            [x, moved[0]], [y, moved[1]], lines, weights=[1, -1], radius=60, snap_distance=250
        )
        assert both.chosen["skipped"] == (gap > 250)
        assert gap > 250 or np.abs(both.density).max() < 1e-7


@pytest.mark.parametrize(
    ("lines", "options", "words"),
    [
        ([], {}, "sequence of lines"),
        ([[(0, 0), (0, 0)]], {}, "no line"),
        ([[(900, 0), (999, 0)]], {}, "No event is within 100"),
        ([[(0, 0), (999, 0)]], {"piece_length": 1e-5}, "set PIECE_LENGTH to 0.0005"),
        ([[(0, 0), (999, 0)]], {"split": "even"}, "split"),
    ],
)
def test_bad_arguments(lines, options, words):
    with pytest.raises(InputError, match=words):
        network_density([1], [1], lines, radius=50, **options)
