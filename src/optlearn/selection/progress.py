"""What a selection shows while it runs."""

from optlearn.common.errors import counted
from optlearn.common.progress import ProgressBar
from optlearn.selection.planning import CallPlanner


class SelectionProgress(ProgressBar):
    def update(self, planner: CallPlanner) -> None:
        """The bar is the share of the budget that is spent; or without one, of the designs that are ruled out."""
        if not self.is_due:
            return
        contenders = int(planner.contenders().sum())
        budget = planner.strategy.budget
        text = f"{planner.made:,} of {budget:,} calls" if budget else counted(planner.made, "call")
        if failures := planner.failures.total():
            text += f" ({failures:,} failed)"
        text += f", {contenders:,} of {counted(planner.size, 'design')} in contention"
        share = planner.made / budget if budget else (planner.size - contenders) / planner.size
        self.show(share, text)
