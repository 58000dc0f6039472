import numpy as np

from ccuc_core.charts.chart import ROWS, place_labels


def test_labels_cover_neither_each_other_nor_a_curve_however_close_the_curves_lie():
    rng = np.random.default_rng(0)
    for spread in np.repeat([0, 0.01, 0.1], 10):
        along = [np.sort(rng.uniform(0.1, 0.9, rng.integers(1, 6))) for _ in range(7)]
        curves = [np.c_[t, 1 - t] + spread * rng.uniform(-1, 1, (len(t), 2)) for t in along]
        labels, marks = place_labels(curves), np.concatenate(curves)
        assert np.diff(sorted(y for _, _, y, _ in labels)).min() > 0.99 / ROWS
        for _, x, y, end in labels:
            in_row = marks[np.abs(marks[:, 1] - y) < 0.5 / ROWS, 0]
            assert (in_row < x).all() if end == "left" else (in_row > x).all()
