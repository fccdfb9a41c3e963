"""What a run shows: a bar with the time left, whatever goes wrong, and at the end each study's answer.

Snakemake's logger plug-ins count jobs, whose costs here differ a thousandfold, and cannot see the plan. So this filters
Snakemake's own output. Its log file still gets everything, and `--verbose` shows that too.
"""

from __future__ import annotations

import atexit
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from optlearn.compiler.notice import NOTICE, on_first_compilation
from optlearn.pipeline.plan import Plan
from optlearn.report.cards import Card
from optlearn.report.closing import closing_lines
from optlearn.rounding import duration

_WORTH_SHOWING = ("Trying to restart", "Will exit", "Terminating", "Cancel")
_SURE_AFTER = 0.03  # of the work; before that, compiling would swamp an estimate


class Meter:
    """The share of the estimated work that is done, and the time left at the pace so far."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.costs: dict[int, float] = {}
        self.finished: set[int] = set()
        self._done = 0.0
        self._total = 0.0
        self._clock = clock
        self._started = clock()

    def expect(self, costs: dict[int, float]) -> None:
        """By job. A pilot's answer adds jobs."""
        self.costs = {job: self.costs[job] for job in self.finished} | costs
        self._total = sum(self.costs.values())

    def finish(self, job: int) -> None:
        if job in self.costs and job not in self.finished:
            self.finished.add(job)
            self._done += self.costs[job]

    @property
    def share(self) -> float:
        return min(self._done / self._total, 1.0) if self._total else 0.0

    def __str__(self) -> str:
        text = f"{self.share:4.0%}  {len(self.finished):,} of {len(self.costs):,} jobs"
        elapsed = self._clock() - self._started
        if not _SURE_AFTER < self.share < 1 or elapsed < 2:
            return text
        return f"{text}, about {duration(elapsed * (1 - self.share) / self.share)} left"


class Display(logging.Filter):
    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.plan = plan
        self.console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self.meter = Meter()
        self._is_running = False
        self._jobs_in_all = 0
        self._tenths_shown = 0
        self._bar: Progress | None = None
        for handler in plan.host.terminal_handlers():
            handler.addFilter(self)
            self._format = handler.format
        on_first_compilation(self._mention_compiling)

    def _mention_compiling(self) -> None:
        if not self.plan.host.is_silent:
            self.console.print(NOTICE)

    def filter(self, record: logging.LogRecord) -> bool:
        """Commands that run no job, such as `--list-rules` and `--report`, keep all their output."""
        event = str(getattr(record, "event", ""))
        message = str(record.msg)
        self._is_running |= event == "workflow_started"
        if not self._is_running:
            return not message.startswith("Assuming unrestricted")
        if event == "run_info":
            self._start()
        elif event == "job_finished":
            self._advance(vars(record)["job_id"])
        elif event == "job_error":
            self._report_failure(vars(record))
        elif message.startswith("Nothing to be done"):
            self.console.print(message)
            self.finish()
        elif event != "group_error" and (record.levelno > logging.INFO or message.startswith(_WORTH_SHOWING)):
            self.console.print(self._format(record))
        return False

    def _start(self) -> None:
        self.meter = Meter()
        self._count_jobs()
        if self.console.is_terminal and not self.console.is_dumb_terminal:
            columns = (BarColumn(), TextColumn("{task.fields[meter]}", markup=False))
            self._bar = Progress(*columns, console=self.console, transient=True, refresh_per_second=2)
            self._task = self._bar.add_task("", total=1, meter=self.meter)
            self._bar.start()
            atexit.register(self._stop)
        else:
            self.console.print(f"Running {len(self.meter.costs):,} jobs. --verbose shows each.")

    def _count_jobs(self) -> None:
        self._jobs_in_all = self.plan.host.job_count()
        self.meter.expect(self.plan.costs())

    def _advance(self, job: int) -> None:
        if job not in self.meter.costs or self._jobs_in_all != self.plan.host.job_count():
            self._count_jobs()
        self.meter.finish(job)
        tenths = int(10 * self.meter.share)
        if self._bar:
            self._bar.update(self._task, completed=self.meter.share)
        elif self._tenths_shown < tenths < 10:
            self._tenths_shown = tenths
            self.console.print(str(self.meter))

    def _report_failure(self, details: dict[str, Any]) -> None:
        logs = " and ".join(map(str, details.get("log") or ["the full log"]))
        self.console.print(
            f"A job of the rule {details['rule_name']} failed; see {logs}. {details.get('rule_msg') or ''}"
        )

    def _stop(self) -> None:
        if self._bar:
            self._bar.stop()

    def fail(self, logs: list[str]) -> None:
        self._stop()
        self.console.print(f"Finished jobs are kept. The full log is {', '.join(logs)}")

    def finish(self) -> None:
        """Only if the report was among the targets, and so is up to date."""
        self._stop()
        plan = self.plan
        if not plan.host.has_job_for("page") or plan.host.is_silent:
            return
        cards = {}
        for study, path in plan.site.cards().items():
            with suppress(OSError):
                cards[study] = Card.read(plan.host.find(path))
        self.console.print("\n".join(closing_lines(cards, plan.host.name_of(plan.site.page))))
