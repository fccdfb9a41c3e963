"""`suggest` with a target value."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import optlearn as ol
from optlearn.cli.main import app

TABLE = pd.DataFrame({"buffer": list("aabbccdd"), "ph": [5.0, 5.2, 6.8, 7.0, 7.3, 7.1, 9.0, 9.2]})


def test_the_closest_looks_best_with_its_chance_of_being_the_closest():
    advice = ol.suggest(TABLE, "buffer", "ph", target=7, noise_sd=0.2)
    draws = np.random.default_rng(1).normal([5.1, 6.9, 7.2, 9.1], 0.2 / np.sqrt(2), (200_000, 4))
    assert (advice.best, advice.next in "bc") == ("b", True)
    assert advice.p_best == pytest.approx((np.abs(draws - 7).argmin(axis=1) == 1).mean(), abs=5 * advice.p_best_se)
    assert advice.alternatives["mean"].tolist() == pytest.approx([5.1, 6.9, 7.2, 9.1])
    assert not any("miss the target" in note for note in advice.notes)
    assert any("miss the target" in note for note in ol.suggest(TABLE, "buffer", "ph", target=8, noise_sd=0.2).notes)


@pytest.mark.parametrize("curve", [lambda dose: dose**2 / 10, lambda dose: 100 - 300 * np.exp(-dose / 3)])
def test_a_campaign_finds_the_dose_that_hits_the_target(curve):
    """The second curve has a long poor tail, so the model bends its scale."""
    generator, target = np.random.default_rng(2), curve(7.5)
    table = pd.DataFrame({"dose": [0.0, 4, 10, 15, 20]})
    table["y"] = curve(table.dose)
    for _ in range(6):
        advice = ol.suggest(
            table, value="y", space={"dose": {"low": 0, "high": 20, "step": 0.5}}, target=target, batch=2
        )
        table = pd.concat(
            [
                table,
                advice.designs.assign(y=curve(advice.designs.dose) + generator.normal(0, 0.05, len(advice.designs))),
            ]
        )
    best = advice.alternatives.set_index("name").loc[advice.best]
    assert "7.5" in advice.best and best.low < target < best.high and advice.p_best > 0.5


def test_rates_and_runs_that_keep_failing():
    rates = pd.DataFrame({"v": list("abc"), "won": [100, 500, 900], "n": 1000})
    assert ol.suggest(rates, "v", "won", trials="n", target=0.45).best == "b"
    failing = pd.concat([TABLE, pd.DataFrame({"buffer": "e", "ph": ["failed"] * 3})])
    for target in (4.9, 7):
        advice = ol.suggest(failing, "buffer", "ph", target=target, batch=3)
        assert "e" not in [*advice.batch, advice.best]


def test_the_command(tmp_path):
    TABLE.to_csv(tmp_path / "t.csv", index=False)
    words = ["suggest", str(tmp_path / "t.csv"), "--alternative", "buffer", "--value", "ph", "--target", "9"]
    result = CliRunner().invoke(app, [*words, "--figure", str(tmp_path / "f.png")])
    assert "Looks best:   d" in result.output and "closest to 9" in result.output
    for more in (["--minimize"], ["--cost", "1"]):
        assert "leave out" in str(CliRunner().invoke(app, words + more).exception)
