"""Everything that the rules need to know about a run. Most methods take a job's wildcards."""

from __future__ import annotations

import gc
import hashlib
import inspect
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from snakemake_interface_common.exceptions import WorkflowError

from optlearn.analysis import CLAIMS
from optlearn.code_hashes import source_hash
from optlearn.errors import InputError
from optlearn.pipeline import resources, workers
from optlearn.report.catalogue import figure_plans
from optlearn.report.palette import Style, policy_styles
from optlearn.report.tables import table_names
from optlearn.study import jobs
from optlearn.study.config import Config
from optlearn.study.layout import SUMMARIES, Layout
from optlearn.study.loading import load_config
from optlearn.study.results import StudyFiles

if TYPE_CHECKING:  # Snakemake moves these between its versions
    from snakemake.checkpoints import Checkpoint
    from snakemake.iocontainers import Log, OutputFiles, Wildcards
    from snakemake.workflow import Workflow

T = TypeVar("T")
_READ_BY_REPORTS = (*SUMMARIES, "tuning", "sizes", "checks", "points")


def plan_for(workflow: Workflow, config: dict[str, Any], default: Path) -> Plan:
    """The plan for the files given with `--configfile`, or else for the default configuration.

    The files are read again here, because Snakemake's reader drops line numbers and repeated keys,
    and takes `no` for false. As a module of another workflow, only the `config` passed in counts.
    """
    gc.set_threshold(100_000)  # a plan is millions of lasting objects, which the collector would rescan for nothing
    files = []
    overrides = config
    is_module = len(workflow.modifier_stack) > 1
    if not is_module:
        files = list(workflow.overwrite_configfiles or [])
        overrides = dict(workflow.config_settings.config)
        if not files and "include" not in overrides:
            files = [default]
    try:
        loaded = load_config(files, overrides)
    except InputError as error:
        sys.exit(f"Error: {error}")
    if workflow.is_main_process:
        for warning in loaded.warnings():
            print(warning, file=sys.stderr)
    return Plan(loaded)


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.reports = Path(config.reports)
        self.logs = Path("logs", *Path(config.results).parts[-1:])
        self.patterns = Layout(Path(config.results, "{study}"))
        self.studies = {
            name: StudyFiles(study, Layout(Path(config.results, name))) for name, study in config.studies.items()
        }
        self.figures = {name: figure_plans(study) for name, study in config.studies.items()}

    def targets(self) -> list[str]:
        """With `block_paths`, every stored file is named, so that a deleted one is made again."""
        stored = self.evidence(*self.studies)
        shown = [str(self.reports / "index.html"), *self.figure_files("png", "pdf", "csv"), *self.table_files()]
        records = [str(self.logs / name / "retired.txt") for name in self.studies]
        return [*shown, *stored, *records]

    def paths(self, study: str, *tables: str) -> list[str]:
        return [str(file.path) for table in tables for file in self.studies[study].files(table)]

    def block_paths(self, pilot: Checkpoint, *studies: str) -> list[str]:
        """Snakemake asks again once the pilots have decided how many blocks there are."""
        for study in studies:
            for problem in self.studies[study].pilots:
                pilot.get(study=study, problem=problem)
        return [path for study in studies for path in self.paths(study, "outcomes", "sums")]

    def evidence(self, *studies: str) -> list[str]:
        return [path for study in studies for path in self.paths(study, *_READ_BY_REPORTS)]

    def figure_files(self, *kinds: str) -> list[str]:
        names = [self.reports / study / name for study, plans in self.figures.items() for name in plans]
        return [f"{name}.{kind}" for name in names for kind in kinds]

    def tables_of(self, study: str) -> dict[str, Path]:
        return {name: self.reports / study / name for name in table_names(self.config.studies[study])}

    def table_files(self) -> list[str]:
        return [str(path) for study in self.studies for path in self.tables_of(study).values()]

    # Simulation, tuning and checks

    def block(self, job: Wildcards) -> jobs.Block:
        return self.studies[job.study].blocks(job.problem, job.policy)[int(job.block)]

    def cell(self, job: Wildcards) -> jobs.Cell:
        return self.studies[job.study].cells[job.problem, job.policy]

    def tuning_input(self, job: Wildcards) -> list[str]:
        return [str(self.studies[job.study].tuning(job.problem, job.policy).path)] if self.cell(job).policy.tune else []

    def pilot(self, job: Wildcards) -> jobs.Pilot:
        return self.studies[job.study].pilots[job.problem]

    def pilot_input(self, job: Wildcards) -> list[str]:
        files = self.studies[job.study]
        tuned = [cell.policy_name for cell in self.pilot(job).cells if cell.policy.tune]
        return [str(files.tuning(job.problem, policy).path) for policy in tuned]

    def pilot_seconds(self, job: Wildcards) -> float:
        return self.pilot(job).longest * jobs.seconds_for_all(self.config.studies[job.study], job.problem)

    def pilot_bytes(self, job: Wildcards) -> float:
        study = self.config.studies[job.study]
        return self.summary_bytes(job) + sum(study.needs[job.problem, policy].bytes for policy in study.policies)

    def block_seconds(self, job: Wildcards) -> float:
        block = self.block(job)
        study = self.config.studies[job.study]
        return (block.stop - block.first) * jobs.seconds_per_replication(study, job.problem, job.policy)

    def tuning_seconds(self, job: Wildcards) -> float:
        return jobs.tuning_seconds(self.config.studies[job.study], job.problem, job.policy)

    def cell_bytes(self, job: Wildcards) -> float:
        return self.config.studies[job.study].needs[job.problem, job.policy].bytes

    def summary_seconds(self, job: Wildcards) -> float:
        study = self.config.studies[job.study]
        rows = study.most_replications * sum(len(one.instances) for one in study.problems.values())
        return 5e-7 * rows * len(study.policies) + 0.01 * jobs.count_jobs(study)

    def summary_bytes(self, job: Wildcards) -> float:
        return 3e7 * len(self.config.studies[job.study].policies)

    @staticmethod
    def runtime(seconds: Callable[[Wildcards], float]) -> Callable[..., int]:
        return _signed(lambda wildcards, attempt: resources.runtime_minutes(seconds(wildcards), attempt))

    @staticmethod
    def memory(size: Callable[[Wildcards], float]) -> Callable[..., int]:
        return _signed(lambda wildcards, attempt: resources.memory_mb(size(wildcards), attempt))

    @staticmethod
    def group(name: str, seconds: Callable[[Wildcards], float]) -> Callable[..., str | None]:
        return _signed(lambda wildcards: name if seconds(wildcards) < resources.SHORT_SECONDS else None)

    def simulate(self, job: Wildcards, log: Log) -> None:
        files = self.studies[job.study]
        key = (job.problem, job.policy)
        outputs = [files.block(table, *key, int(job.block)) for table in ("outcomes", "sums")]
        _run("study.producing:run_block", log, self.block(job), *outputs, files.tuning(*key))

    def tune(self, job: Wildcards, log: Log) -> None:
        _run("study.producing:run_tuning", log, self.cell(job), self.studies[job.study].tuning(job.problem, job.policy))

    def size(self, job: Wildcards, log: Log) -> None:
        files = self.studies[job.study]
        tunings = [files.tuning(job.problem, policy) for policy in files.study.policies]
        _run("study.sizing:run_pilot", log, self.pilot(job), files.size(job.problem), *tunings)

    def check(self, job: Wildcards, log: Log) -> None:
        files = self.studies[job.study]
        outputs = [files.check(table, job.check) for table in ("checks", "points")]
        _run("study.producing:run_check", log, files.check_jobs[job.check], *outputs)

    def summarize(self, job: Wildcards, log: Log) -> None:
        _run("study.aggregation:summarize", log, self.studies[job.study])

    def job_files_fingerprint(self, job: Wildcards) -> str:
        """Whatever decides which blocks there are also reruns `summarize`, which comes first."""
        return jobs.digest(self.paths(job.study, "tuning", "sizes", "checks"))

    def retire(self, job: Wildcards, output: OutputFiles, log: Log) -> None:
        _run("study.retiring:retire_leftovers", log, self.studies[job.study], Path(output.record))

    # Reports

    @cached_property
    def _styles(self) -> dict[str, Style]:
        return policy_styles(self.config)

    def figure_inputs(self, job: Wildcards) -> list[str]:
        figure = self.figures[job.study][job.figure]
        if figure.check:
            return self.paths(job.study, "points")
        if figure.parameter:
            return self.paths(job.study, "tuning")
        return self.paths(job.study, *SUMMARIES)

    def figure_fingerprint(self, job: Wildcards) -> str:
        study = self.config.studies[job.study]
        figure = self.figures[job.study][job.figure]
        styles = [(study.labels["policies"][name], asdict(self._styles[name])) for name in figure.policies]
        labels = [study.labels["problems"], study.labels["policies"].get(study.reference or "")]
        looks = [asdict(figure), styles, labels, study.log_scale, study.confidence]
        return jobs.digest([looks, source_hash("optlearn.report.figures")])

    def text_fingerprint(self, *studies: str) -> str:
        """Covers all that tables and the page can show: every key of the studies, cosmetic ones too."""
        template = hashlib.sha256(Path(__file__).parents[1].joinpath("report", "page.html").read_bytes()).hexdigest()
        code = source_hash("optlearn.report.page", *(claim.__module__ for claim in CLAIMS.classes.values()))
        return jobs.digest([[(name, repr(self.config.studies[name])) for name in studies], template, code])

    def draw(self, job: Wildcards, output: OutputFiles, log: Log) -> None:
        figure = self.figures[job.study][job.figure]
        paths = map(Path, (output.png, output.pdf, output.csv))
        _run("report.figures:write_figure", log, self.studies[job.study], figure, self._styles, *paths)

    def tabulate(self, study: str, log: Log) -> None:
        _run("report.tables:write_tables", log, self.studies[study], self.tables_of(study))

    def write_page(self, output: OutputFiles, log: Log) -> None:
        _run("report.page:write_page", log, self.studies, Path(output.page), Path(output.findings))


def _signed(function: Callable[..., T]) -> Callable[..., T]:
    """Snakemake asks for the signature several times for every job, which is slow unless it is stored."""
    vars(function)["__signature__"] = inspect.signature(function)
    return function


class JobError(WorkflowError):
    """Snakemake lists the frames of any exception, and these would tell a user nothing."""

    __traceback__ = property(lambda self: None, lambda self, frames: None)


def _run(task: str, log: Log, *arguments: object) -> None:
    if failure := workers.call(f"optlearn.{task}", str(log[0]), *arguments):
        raise JobError(f"{failure}\nThe job's log is {log[0]}")
