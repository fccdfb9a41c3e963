"""A whole report from stored results, without Snakemake."""

from pathlib import Path
from tempfile import TemporaryDirectory

from optlearn.report.figures import write_figure
from optlearn.report.page import write_page
from optlearn.report.site import FIGURE_FORMATS, Site
from optlearn.report.tables import write_tables
from optlearn.study.archive import Archive
from optlearn.study.config import Config
from optlearn.study.layout import Layout
from optlearn.study.results import StudyFiles


def redraw(config: Config) -> list[str]:
    """Returns lines for the user. The stamps go, so that the next run does not take this report for its own."""
    with TemporaryDirectory() as scratch:
        studies: dict[str, StudyFiles] = {
            name: Archive(study, Layout(Path(config.results, name)), Path(scratch, name))
            for name, study in config.studies.items()
        }
        site = Site(config, studies)
        site.stamp().unlink(missing_ok=True)
        for name, files in studies.items():
            for figure, plan in site.figures[name].items():
                site.stamp(name, figure).unlink(missing_ok=True)
                write_figure(files, plan, site.styles, *(site.figure(name, figure, kind) for kind in FIGURE_FORMATS))
            site.stamp(name).unlink(missing_ok=True)
            write_tables(files, site.tables(name))
        write_page(studies, site.pictures(), site.page, site.findings)
        return [
            *(f"{name}: {' '.join(one.provenance())}" for name, one in studies.items()),
            f"The report is {site.page}",
        ]
