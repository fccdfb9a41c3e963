"""The logger that optlearn's workflow profile chooses. Snakemake finds it by the name of this package.

Every call of Snakemake imports it, for any workflow, so it imports nothing of optlearn's.
"""

import sys
from logging import LogRecord
from pathlib import Path
from typing import Protocol

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

LAUNCHED_IN = Path.cwd()
"""Where the command was typed. Plug-ins are imported before `--directory` takes effect."""


class Listener(Protocol):
    def show(self, record: LogRecord, text: str) -> None: ...

    def close(self) -> None: ...


class LogHandler(LogHandlerBase):
    """Hands a run's events to the `listener`. It prints them as they are if there is none, if the command runs no
    job, or if the user has asked Snakemake for more or less output."""

    listener: Listener | None = None
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False
    _taken_by: Listener | None = None

    def emit(self, record: LogRecord) -> None:
        asked = self.common_settings
        is_usual = not (asked.verbose or asked.quiet or asked.dryrun or asked.debug_dag or asked.stdout)
        if is_usual and getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED:
            self._taken_by = self.listener
        text = self.format(record)
        if self._taken_by:
            self._taken_by.show(record, text)
        elif text:
            print(text, file=sys.stdout if asked.stdout else sys.stderr, flush=True)

    def close(self) -> None:
        if self._taken_by:
            self._taken_by.close()
        self._taken_by = None
        super().close()
