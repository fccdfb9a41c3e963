"""A study bound to its folder: which files it should have, and what they hold."""

from dataclasses import dataclass
from functools import cache, cached_property

import pandas as pd

from optlearn.analysis.verdicts import Results
from optlearn.code_hashes import source_hash
from optlearn.study import jobs
from optlearn.study.config import Study
from optlearn.study.layout import SUMMARIES, Layout
from optlearn.study.storage import Stored


@dataclass(frozen=True)
class StudyFiles:
    study: Study
    layout: Layout

    @cached_property
    def cells(self) -> dict[tuple[str, str], jobs.Cell]:
        return jobs.cells(self.study)

    @cached_property
    def blocks(self) -> dict[tuple[str, str], list[jobs.Block]]:
        return {key: jobs.blocks(self.study, cell) for key, cell in self.cells.items()}

    @cached_property
    def check_jobs(self) -> dict[str, jobs.CheckJob]:
        return jobs.check_jobs(self.study)

    def block(self, table: str, problem: str, policy: str, number: int) -> Stored:
        fingerprint = self.blocks[problem, policy][number].fingerprint
        return Stored(self.layout.block(table, problem, policy, number), table, fingerprint)

    def block_files(self, table: str, problem: str, policy: str) -> list[Stored]:
        return [self.block(table, problem, policy, number) for number in range(len(self.blocks[problem, policy]))]

    def tuning(self, problem: str, policy: str) -> Stored:
        return Stored(self.layout.tuning(problem, policy), "tuning", self.cells[problem, policy].fingerprint)

    def check(self, table: str, name: str) -> Stored:
        return Stored(self.layout.check(table, name), table, self.check_jobs[name].fingerprint)

    @cached_property
    def summary_fingerprint(self) -> str:
        study = self.study
        deltas = [study.delta, *(problem.delta for problem in study.problems.values())]
        inputs = [block.fingerprint for blocks in self.blocks.values() for block in blocks]
        return jobs.digest(
            [inputs, deltas, study.confidence, study.reference, source_hash("optlearn.study.aggregation")]
        )

    def files(self, table: str) -> list[Stored]:
        """All the files of one table that the study, as it is configured now, should have."""
        if table in SUMMARIES:
            return [Stored(self.layout.summary(table), table, self.summary_fingerprint)] if self.cells else []
        if table == "tuning":
            return [self.tuning(*key) for key, cell in self.cells.items() if cell.policy.tune]
        if table in ("checks", "points"):
            return [self.check(table, name) for name in self.check_jobs]
        return [file for key in self.cells for file in self.block_files(table, *key)]

    def results(self) -> Results:
        @cache
        def table(name: str) -> pd.DataFrame:
            return pd.concat([file.read().to_pandas() for file in self.files(name)], ignore_index=True)

        return Results(table, self.study.labels, self.study.loss, self.study.confidence)
