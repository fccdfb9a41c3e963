import pandas as pd

from optlearn import bundle
from optlearn.report import figures, page, tables, text
from optlearn.report.catalogue import figure_plans
from optlearn.report.palette import policy_styles
from optlearn.study.loading import load_config


def test_every_figure_is_drawn_with_its_data_and_the_page_shows_it(files, tmp_path):
    study_files, styles = files
    for name, plan in figure_plans(study_files.study).items():
        paths = [tmp_path / "demo" / f"{name}.{kind}" for kind in ("png", "pdf", "csv")]
        figures.write_figure(study_files, plan, styles, *paths)
        assert (paths[0].read_bytes()[1:4], paths[1].read_bytes()[:4]) == (b"PNG", b"%PDF")
        assert pd.read_csv(paths[2]).y.notna().any()
    tables.write_tables(study_files, {name: tmp_path / "demo" / name for name in tables.table_names(study_files.study)})
    assert pd.read_csv(tmp_path / "demo/targets.csv").threshold.between(0.01, 0.3).any()
    page.write_page({"demo": study_files}, tmp_path / "index.html", tmp_path / "findings.csv")
    assert (tmp_path / "index.html").read_text().count("<img") == len(figure_plans(study_files.study)) == 9
    assert len({style.colour for style in styles.values()}) == 6


def test_numbers_are_rounded_to_their_errors():
    assert [text.with_error(0.123456, 0.00234), text.with_error(19876.5, 1234), text.with_error(12, 0)] == [
        "0.1235 ± 0.0023",
        "19,900 ± 1,200",
        "12",
    ]
    assert text.with_interval(0.5, 0.46, 0.55) == "0.500 [0.460, 0.550]"


def test_policies_in_a_small_bundled_study_differ_in_colour():
    config = load_config([bundle.ROOT / "config/config.yaml"])
    styles = policy_styles(config)
    for study in config.studies.values():
        assert len(study.policies) > 12 or len({styles[name].colour for name in study.policies}) == len(study.policies)
