"""The files that the rules read and write, and which of them must be made again."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optlearn.errors import InputError
from optlearn.garbage import collect_garbage_less_often
from optlearn.pipeline.host import Host
from optlearn.pipeline.needs import Needs, signed
from optlearn.pipeline.staleness import Survey, announcement
from optlearn.report.site import FIGURE_FORMATS, Site
from optlearn.study import jobs
from optlearn.study.config import Config
from optlearn.study.layout import SUMMARIES, Layout
from optlearn.study.results import StudyFiles
from optlearn.study.storage import Stored

if TYPE_CHECKING:  # Snakemake moves these between its versions
    from snakemake.checkpoints import Checkpoint
    from snakemake.iocontainers import Wildcards
    from snakemake.workflow import Workflow

EVIDENCE = (*SUMMARIES, "tuning", "sizes", "checks", "points")
"""The tables that text is made from, besides `sums`."""
_JOB_SECONDS = 0.05  # that any job takes
_USUAL_SECONDS = {"check": 3.0, "figure": 0.7, "study": 0.5, "page": 0.1}


def plan_for(workflow: Workflow, config: dict[str, Any], default: Path) -> Plan:
    host = Host(workflow)
    if not host.is_module:
        collect_garbage_less_often()
    try:
        plan = Plan(host.load_config(config, default), host)
        lines = [*plan.config.warnings(), *announcement(plan.surveys)] if host.is_main_process else []
    except InputError as error:
        sys.exit(f"Error: {error}")
    for line in lines:
        print(line, file=sys.stderr)
    return plan


class Plan:
    def __init__(self, config: Config, host: Host) -> None:
        self.config = config
        self.host = host
        self.logs = Path("logs", *Path(config.results).parts[-1:])
        self.patterns = Layout(Path(config.results, "{study}"))
        self.studies = {
            name: StudyFiles(study, Layout(Path(config.results, name)), host.find)
            for name, study in config.studies.items()
        }
        is_remote = host.local(Path(config.results)) is None
        self.surveys = {name: Survey(files, is_remote) for name, files in self.studies.items()}
        self.site = Site(config, self.studies, host.command, host.local(Path(config.reports)))
        self.needs = Needs(self.studies)

    def costs(self) -> dict[int, float]:
        """The likely seconds of each job that is still to run, by its number."""
        return {number: self._cost(rule, job) for number, rule, job in self.host.jobs_to_run()}

    def _cost(self, rule: str, wildcards: Wildcards) -> float:
        if rule in ("tune", "pilot", "simulate", "summarize"):
            return _JOB_SECONDS + self.needs.likely_seconds(rule, wildcards)
        return _USUAL_SECONDS.get(rule.partition("_")[0], _JOB_SECONDS)

    def targets(self) -> list[str]:
        """With `block_paths`, every stored file is named, so that a deleted one is made again."""
        site = self.site
        figures = [
            site.figure(study, name, kind)
            for study in self.studies
            for name in site.figures[study]
            for kind in FIGURE_FORMATS
        ]
        tables = [path for study in self.studies for path in site.tables(study).values()]
        records = [self.logs / study / "retired.txt" for study in self.studies]
        stored = [path for study in self.studies for path in self.paths(study, *EVIDENCE)]
        return [*map(str, [site.page, *map(site.study_page, self.studies), *figures, *tables, *records]), *stored]

    def paths(self, study: str, *tables: str) -> list[str]:
        return [str(file.path) for table in tables for file in self.studies[study].files(table)]

    def evidence(self, *studies: str) -> list[str]:
        return [path for study in studies for path in self.paths(study, *EVIDENCE)]

    def block_paths(self, pilot: Checkpoint, studies: Iterable[str], *tables: str) -> list[str]:
        """Snakemake asks again once the pilots have decided how many blocks there are."""
        for study in studies:
            for problem in self.studies[study].pilots:
                pilot.get(study=study, problem=problem)
        return [path for study in studies for path in self.paths(study, *tables)]

    def tunings(self, job: Wildcards) -> list[Stored]:
        """Those that a simulation or a pilot needs."""
        files = self.studies[job.study]
        policies = [job.policy] if hasattr(job, "policy") else files.study.policies
        return [files.tuning(job.problem, name) for name in policies if files.study.policies[name].tune]

    def tuning_inputs(self, kind: str, ancient: Callable[[str], str]) -> Callable[[Wildcards], list[str]]:
        """What a tuning chose follows from the fingerprint, so its file's time is no reason to redo a result."""

        def inputs(wildcards: Wildcards) -> list[str]:
            paths = [str(file.path) for file in self.tunings(wildcards)]
            return list(map(ancient, paths)) if paths and self._is_current(kind, wildcards) else paths

        return signed(inputs)

    def figure_tables(self, job: Wildcards) -> tuple[str, ...]:
        return self.site.figures[job.study][job.figure].tables

    def figure_inputs(self, pilot: Checkpoint, job: Wildcards) -> list[str]:
        tables = self.figure_tables(job)
        return self.block_paths(pilot, [job.study], *tables) if "outcomes" in tables else self.paths(job.study, *tables)

    def outputs(self, kind: str, job: Wildcards) -> list[Stored]:
        """In the order of the rule's."""
        files = self.studies[job.study]
        match kind:
            case "tune":
                return [files.tuning(job.problem, job.policy)]
            case "pilot":
                return [files.size(job.problem)]
            case "simulate":
                return [files.block(table, job.problem, job.policy, int(job.block)) for table in ("outcomes", "sums")]
            case "check":
                return [files.check(table, job.check) for table in ("checks", "points")]
        return [file for table in SUMMARIES for file in files.files(table)]

    def job_files_fingerprint(self, job: Wildcards) -> str:
        """Whatever decides which blocks there are also reruns `summarize`, which comes first."""
        return jobs.digest(self.paths(job.study, "tuning", "sizes", "checks"))

    def rerun_if_stale(self, kind: str) -> Callable[[Wildcards], list[str]]:
        """An input function that adds no input. It has the job run if its outputs hold another fingerprint."""

        def stale(job: Wildcards) -> list[Path]:
            return [file.path for file in self._watched(kind, job) if self.surveys[job.study].is_stale(file)]

        return self._forcing(stale)

    def _is_current(self, kind: str, job: Wildcards) -> bool:
        """Whether all the job's outputs are there, and hold its fingerprint."""
        if not self.host.is_main_process:
            return False
        survey = self.surveys[job.study]
        return all(survey.header(file) and not survey.is_stale(file) for file in self._watched(kind, job))

    def _watched(self, kind: str, job: Wildcards) -> list[Stored]:
        watched = self.surveys[job.study].watched
        return [file for file in self.outputs(kind, job) if kind != "simulate" or file.table in watched]

    def redraw_if_stale(self, **part: str) -> Callable[[Wildcards], list[str]]:
        """The same for the part of the report that the wildcards name, with any that are given here."""

        def stale(job: Wildcards) -> list[Path]:
            names = dict(job.items()) | part
            stamp = self.site.stamp(**names)
            fingerprint = self.site.fingerprint(**names)
            found = self.host.find(stamp)
            return [] if found.exists() and found.read_bytes() == fingerprint.encode() else [stamp]

        return self._forcing(stale)

    def _forcing(self, stale: Callable[[Wildcards], list[Path]]) -> Callable[[Wildcards], list[str]]:
        def no_input(wildcards: Wildcards) -> list[str]:
            if self.host.is_main_process:
                self.host.suit_local_run()  # here, since the executor is unknown while the Snakefile is read
                try:
                    self.host.force(stale(wildcards))
                except InputError as error:
                    sys.exit(f"Error: {error}")
            return []

        return signed(no_input)
