"""Advice from coordinates and features."""

import numpy as np
import pandas as pd
import pytest

import optlearn as ol


def along(x, y, **options):
    return ol.suggest(pd.DataFrame({"x": x, "y": y}), value="y", coordinates=["x"], **options)


def cells(rows, **options):
    return ol.suggest(pd.DataFrame(rows, columns=["A", "B", "y"]), value="y", features=["A", "B"], **options)


def test_coordinates_find_a_peak_between_the_measurements():
    x = np.array([0, 1, 2, 3, 4, 6, 7, 8, 9, 10.0])
    result = along(x, -((x - 5) ** 2), candidates=pd.DataFrame({"x": [5, 0.5]}))
    assert (result.model, result.best) == ("gaussian_process", "x=5")
    assert result.notes[-1][:-2] == "What looks best has no result yet. Among those that have, it is x="


def test_exact_measurements_are_taken_at_their_word():
    x = np.arange(30.0)
    result = along(x, np.sin(x / 9), noise_sd=0, batch=3)
    np.testing.assert_allclose(result.alternatives["mean"], np.sin(x / 9), atol=1e-9)
    assert (result.p_best, result.batch) == (pytest.approx(1), ["x=14"])
    assert "no further measurement" in result.notes[-1]


def test_doses_over_many_decades_are_taken_on_a_log_scale():
    dose = 10.0 ** np.arange(-4, 4).repeat(2)
    result = along(dose, np.exp(-((np.log10(dose) + 2) ** 2) / 4) + np.tile([-0.01, 0.01], 8))
    assert result.best == "x=0.01"
    assert "Took logarithms of x." in result.notes


def test_a_log_scale_can_be_asked_for():
    assert "Took logarithms of x." in along([1, 2, 3, 4, 5], [1, 3, 4, 3, 2], log="X").notes
    with pytest.raises(ol.InputError, match=r"row 1, column 'x': is not positive"):
        along([0, 1], [1, 2], log="x")
    with pytest.raises(ol.InputError, match="log: unknown coordinate 'y'"):
        along([1, 2], [1, 2], log="y")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_diverged_run_is_named_and_does_not_hide_the_optimum(sign):
    x = np.arange(13)
    loss = np.where(x == 1, 3e7, 1 + (x - 8) ** 2 / 10)
    result = along(x, sign * loss, minimize=sign > 0)
    best = result.alternatives.iloc[8]
    assert result.best in ("x=7", "x=8", "x=9")
    assert best.low < sign < best.high < best.low + 3
    assert f"row 2 (x=1: {sign * 3e7:g})" in result.notes[-1]
    assert f"those {'above' if sign > 0 else 'below'} {sign * 1.9:g} were put on a log" in result.notes[0]


def test_a_glitch_among_replicates_is_named_and_does_not_win():
    x = np.arange(10).repeat(3)
    y = 10 - (x - 6) ** 2 / 5 + np.random.default_rng(0).normal(0, 0.2, 30)
    y[4] += 25
    result = along(x, y)
    assert result.best == "x=6"
    assert any("row 5 (x=1: " in note for note in result.notes)


def test_columns_that_explain_nothing_get_a_warning():
    x = np.arange(24)
    assert "fits badly" in along(x, np.random.default_rng(0).normal(size=24)).notes[-1]
    assert along(x, np.sin(x / 3)).notes == []


def test_numbers_and_categories_interact():
    heat = np.tile(np.arange(0, 11.0), 2)
    table = pd.DataFrame({"heat": heat, "base": ["KOH"] * 11 + ["NaH"] * 11})
    table["y"] = np.where(table.base == "KOH", heat, 10 - 1.2 * heat)
    result = ol.suggest(table.iloc[::2], value="y", coordinates="heat", features="base", candidates=table)
    means = result.alternatives.set_index("name")["mean"]
    assert means[["heat=9, base=KOH", "heat=8, base=NaH"]].tolist() == pytest.approx([9, 0.4], abs=0.8)


def test_a_column_cannot_be_both_a_number_and_a_category():
    with pytest.raises(ol.InputError, match="among the coordinates too"):
        along([1, 2], [1, 2], features="x")


def test_one_cell_that_breaks_the_pattern_is_believed_if_replicated():
    result = cells([(i, j, (i + j or 8) + e) for i in range(4) for j in range(4) for e in (-0.1, 0, 0.1)])
    assert (result.best, result.p_best > 0.95) == ("A=0, B=0", True)


def test_features_point_to_a_combination_that_was_never_measured():
    first, second = {"p": 0, "q": 2, "r": 1, "s": -1}, {"u": 0, "v": 3, "w": -1, "z": 1}
    rows = [(a, b, first[a] + second[b]) for a in first for b in second]
    result = cells([row for row in rows if row[2] < 5], candidates=pd.DataFrame({"A": ["q"], "B": ["v"]}))
    assert result.next == "A=q, B=v"
    assert result.alternatives.low.iloc[-1] < 5 < result.alternatives.high.iloc[-1]


def test_with_no_results_the_batch_fills_the_space_whatever_the_order():
    grid = pd.DataFrame([(a, b) for a in range(6) for b in range(8)], columns=["a", "b"])
    batches = [
        ol.suggest(grid.iloc[:0].assign(y=[]), value="y", coordinates=["a", "b"], candidates=listed, batch=6).batch
        for listed in (grid, grid.sample(frac=1, random_state=0))
    ]
    assert batches[0] == batches[1]
    assert all(len(set(levels)) >= 5 for levels in zip(*(name.split(", ") for name in batches[0]), strict=True))


@pytest.mark.parametrize("values", [[1, 2, 4], [2, 2, 2, 2, 2, 2]])
def test_too_few_or_equal_points_count_as_unrelated_and_new_ones_keep_away(values):
    result = along(range(len(values)), values, candidates=pd.DataFrame({"x": range(20)}))
    assert "count as unrelated" in result.notes[0]
    assert int(result.next.removeprefix("x=")) > 9
