"""The files of a report, and the fingerprints of all that they show."""

from dataclasses import asdict
from functools import cached_property
from pathlib import Path

import optlearn
from optlearn.analysis import CLAIMS
from optlearn.code_hashes import short_hash, source_hash
from optlearn.report.catalogue import figure_plans
from optlearn.report.palette import Style, policy_styles
from optlearn.report.tables import table_names
from optlearn.study.config import Config
from optlearn.study.jobs import digest
from optlearn.study.results import StudyFiles

FIGURE_FORMATS = ("png", "pdf", "csv")


class Site:
    """Given placeholders for names, its paths are Snakemake patterns."""

    def __init__(self, config: Config, studies: dict[str, StudyFiles]) -> None:
        self.config = config
        self.studies = studies
        self.folder = Path(config.reports)
        self.page = self.folder / "index.html"
        self.findings = self.folder / "findings.csv"
        self.figures = {name: figure_plans(study) for name, study in config.studies.items()}

    @cached_property
    def styles(self) -> dict[str, Style]:
        return policy_styles(self.config)

    def figure(self, study: str, name: str, kind: str) -> Path:
        return self.folder / study / f"{name}.{kind}"

    def pictures(self) -> dict[tuple[str, str], Path]:
        return {
            (study, name): self.figure(study, name, "png") for study in self.studies for name in self.figures[study]
        }

    def tables(self, study: str) -> dict[str, Path]:
        return {name: self.folder / study / name for name in table_names(self.config.studies[study])}

    def stamp(self, study: str = "", figure: str = "") -> Path:
        """The file with the fingerprint of a figure, of a study's tables, or of the page. A CSV has no room for one."""
        return self.folder / study / ".made" / (f"figure-{figure}" if figure else "text")

    def fingerprint(self, study: str = "", figure: str = "") -> str:
        if figure:
            return self._figure_fingerprint(study, figure)
        if study:
            return self._text_fingerprint(study)
        return digest([self._text_fingerprint(*self.studies), [self.fingerprint(*key) for key in self.pictures()]])

    def _figure_fingerprint(self, name: str, figure_name: str) -> str:
        study = self.config.studies[name]
        figure = self.figures[name][figure_name]
        styles = [(study.labels["policies"][policy], asdict(self.styles[policy])) for policy in figure.policies]
        labels = [study.labels["problems"], study.labels["policies"].get(study.reference or "")]
        looks = [asdict(figure), styles, labels, study.log_scale, study.confidence]
        data = [file.fingerprint for table in figure.tables for file in self.studies[name].files(table)]
        return digest([looks, data, source_hash("optlearn.report.figures")])

    def _text_fingerprint(self, *names: str) -> str:
        """Covers all that tables and the page can show: every key of the studies, cosmetic ones too."""
        template = short_hash(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
        code = source_hash("optlearn.report.page", *(claim.__module__ for claim in CLAIMS.classes.values()))
        studies = [(name, repr(self.config.studies[name])) for name in names]
        data = [
            file.fingerprint for name in names for t in ("summary", "checks") for file in self.studies[name].files(t)
        ]
        return digest([studies, data, template, code, optlearn.__version__])
