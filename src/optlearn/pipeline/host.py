"""The Snakemake that runs our rules. Whatever needs more of it than a Snakefile's usual words is here."""

from __future__ import annotations

import inspect
import logging
import os
import secrets
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from optlearn import bundle
from optlearn.data.documents import parse_yaml
from optlearn.pipeline import resources
from optlearn.study.config import Config
from optlearn.study.loading import load_config, merged

if TYPE_CHECKING:  # Snakemake moves these between its versions
    from snakemake.workflow import Workflow

_LAUNCHED_IN = "OPTLEARN_LAUNCHED_IN"
_USUAL_RATE_LIMIT = (100, 1)  # Snakemake's: jobs, and seconds


class Host:
    def __init__(self, workflow: Workflow) -> None:
        self.workflow = workflow
        self.is_module = len(workflow.modifier_stack) > 1
        self.is_main_process: bool = workflow.is_main_process
        self.command = "snakemake --cores 2"
        """That would make this run again, once the config is loaded."""
        self._modifier = workflow.modifier.path_modifier

    def load_config(self, config: dict[str, Any], default: Path) -> Config:
        """From the files given with `--configfile`, or else the default configuration.

        Files and `--config` are read again here, because Snakemake's readers drop line numbers and repeated keys,
        and take `no` for false and `null` for text. In a module, only the `config` passed in counts.
        """
        beside_files = [Path(file).parent for file in self.workflow.configfiles]
        folders = [Path(), self._launch_folder(), *beside_files]
        if self.is_module:
            return load_config([], config, folders)
        overrides = self._overrides()
        first = [overrides.pop("study_file")] if "study_file" in overrides else []  # from `optlearn run`
        files = [*first, *(self.workflow.overwrite_configfiles or [])]
        if not files and "include" not in overrides:
            files = [default]
        self.command = self._command(files)
        return load_config(files, overrides, folders)

    def _command(self, files: list[Any]) -> str:
        given = [word for word in self.workflow.config_settings.config_args or [] if not word.startswith("study_file=")]
        words = ["optlearn", "run", bundle.name_for(Path(files[0]))] if files else ["snakemake", "--cores", "2"]
        if files[1:]:
            words += ["--configfile", *(bundle.shortened(Path(file)) for file in files[1:])]
        return shlex.join([*words, "--config", *given] if given else words)

    def _overrides(self) -> dict[str, Any]:
        settings = self.workflow.config_settings
        nested: dict[str, Any] = {}
        for key, _, text in (argument.partition("=") for argument in settings.config_args or []):
            if text.lstrip().startswith("{") and isinstance(settings.config.get(key), dict):
                nested[key] = merged(nested.get(key), parse_yaml(text, Path("--config")).data, removing=False)
        return dict(settings.config) | nested

    def _launch_folder(self) -> Path:
        """Where the command was typed, before `--directory` took effect. Jobs learn it from their environment."""
        if self.is_main_process:
            os.environ[_LAUNCHED_IN] = str(Path.cwd())
            frame = inspect.currentframe()
            while (
                frame := frame and frame.f_back
            ):  # only Snakemake's API object knows, and the workflow has no link to it
                if folder := getattr(getattr(frame.f_locals.get("self"), "_workdir_handler", None), "olddir", None):
                    os.environ[_LAUNCHED_IN] = str(folder)
        return Path(os.environ.get(_LAUNCHED_IN, ""))

    def _declared(self, path: Path) -> tuple[Path, Any]:
        """The path under a module's prefix, and its object if it is in a storage plug-in."""
        declared = self._modifier.modify(str(path))
        return Path(declared), getattr(declared, "flags", {}).get("storage_object")

    def local(self, path: Path) -> Path | None:
        """Where the rules put it, unless that is in remote storage."""
        declared, remote = self._declared(path)
        return None if remote else declared

    def name_of(self, path: Path) -> str:
        """For a user who has typed the command, perhaps in another folder."""
        declared, remote = self._declared(path)
        return remote.print_query if remote else os.path.relpath(declared, os.environ.get(_LAUNCHED_IN))

    def find(self, path: Path) -> Path:
        """Where it can be read, if it exists. A file in remote storage is fetched."""
        declared, remote = self._declared(path)
        if remote is None:
            return declared
        copy = Path(self._fetched.name, secrets.token_hex(8), path.name)  # apart from Snakemake's own copies
        if remote.exists():
            copy.parent.mkdir()
            remote.set_local_path(copy)
            remote.retrieve_object()
        return copy

    @cached_property
    def _fetched(self) -> TemporaryDirectory[str]:
        return TemporaryDirectory(prefix="optlearn-")

    def force(self, paths: Iterable[Path]) -> None:
        """Have the jobs that make these files run, if the targets need them. `--forcerun` would make them targets."""
        for declared, remote in map(self._declared, paths):
            self.workflow.dag.forcefiles.add(str(remote.local_path() if remote else declared))

    def suit_local_run(self) -> None:
        """Settings that a profile cannot hold. Those that the user has made are kept."""
        if self.is_main_process and self.workflow.local_exec and not self.is_module:
            self._share_memory()
            self._lift_usual_rate_limit()

    def _share_memory(self) -> None:
        if not {"mem", "mem_mb", "mem_mib"} & set(self.workflow.global_resources):
            with suppress(OSError, ValueError):
                self.workflow.global_resources["mem_mb"] = resources.machine_mb()

    def _lift_usual_rate_limit(self) -> None:
        """Under a limit, each job leaves behind a timer that wakes the scheduler every second until the run ends."""
        settings = self.workflow.scheduling_settings
        limit = settings and settings.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == _USUAL_RATE_LIMIT:
            settings.max_jobs_per_timespan = None

    def terminal_handlers(self) -> list[logging.Handler]:
        """Those that a display may take over: none if the user has asked Snakemake for more, less or another logger."""
        settings = self.workflow.output_settings
        is_asked = settings.verbose or settings.quiet or settings.dryrun or settings.debug_dag or settings.stdout
        if is_asked or self.is_module or not self.is_main_process:
            return []
        return [one for one in logging.getLogger("snakemake.logging").handlers if one.name == "DefaultStreamHandler"]

    @property
    def is_silent(self) -> bool:
        return any(level.name == "ALL" for level in self.workflow.output_settings.quiet or [])

    def job_count(self) -> int:
        return len(self.workflow.dag)

    def jobs_to_run(self) -> Iterator[tuple[int, str, Any]]:
        """The number, rule and wildcards of each."""
        dag = self.workflow.dag
        return (
            (job.jobid, job.rule.name, job.wildcards) for job in dag.jobs if dag.needrun(job) and not dag.finished(job)
        )

    def has_job_for(self, rule: str) -> bool:
        """Whether the targets need that rule's output, made now or earlier."""
        return any(job.rule.name == rule for job in self.workflow.dag.jobs)
