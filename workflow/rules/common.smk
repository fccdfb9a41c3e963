# Every rule's `fingerprint` covers the settings, data files and source code that decide its output.
# Snakemake reruns a job when that parameter changes.

from optlearn.study.config import NAME
from optlearn.study.layout import SUMMARIES


report: "../report/workflow.rst"


wildcard_constraints:
    study=NAME,
    problem=NAME,
    policy=NAME,
    check=NAME,
    block=r"\d+",
    figure=r"(?!(?:findings|summary|differences|timing|checks|targets|precision)\.)[^/]+",  # not the tables
