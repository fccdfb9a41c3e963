"""What the first suggestion on a machine can compile while it reads the table and fits the model."""

from optlearn.compiler.background import compile_in_background

AFTER_THE_FIT = (
    "optlearn.beliefs.correlated.joint:_screened_gradients",
    "optlearn.policies.kg:_choose_exhaustively",
    "optlearn.numerics.covariance:write_covariances",
    "optlearn.simulation.asking:_fill",
    "optlearn.beliefs.gp.posterior:_update",
    "optlearn.beliefs.gp.posterior:_reset",
    "optlearn.beliefs.gp.posterior:_row",
    "optlearn.beliefs.gp.posterior:_fetch",
)


def warm_up(*structure: object) -> None:
    """A Gaussian process is fitted if any of the coordinates, the features and the space is given."""
    if any(part is not None for part in structure):
        compile_in_background(*AFTER_THE_FIT)
