"""The workflow, studies and examples that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1]
"""Inside the package when it is installed from a wheel, and the checkout when it is editable."""


def snakefile() -> str:
    """The path of optlearn's workflow, for use as a module of your own Snakemake workflow.

    Returns
    -------
    str
        What ``snakefile:`` takes in a ``module`` block, or ``snakemake --snakefile``.

    Examples
    --------
    >>> from pathlib import Path
    >>> Path(ol.snakefile()).name
    'Snakefile'
    """
    return str(ROOT / "Snakefile")


def studies() -> dict[str, Path]:
    named = {"quick": ROOT / "config" / "config.yaml", "paper": ROOT / "config" / "paper.yaml"}
    return named | {path.stem: path for path in sorted((ROOT / "config" / "studies").glob("*.yaml"))}


def profiles() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in (ROOT / "workflow" / "profiles").glob("*/config.yaml")}


def shortened(file: Path) -> str:
    """From the working directory, if it is inside it."""
    file = file.resolve()
    return str(file.relative_to(Path.cwd().resolve()) if file.is_relative_to(Path.cwd().resolve()) else file)


def name_for(file: Path) -> str:
    """What `optlearn run` takes for a study's file."""
    return next((name for name, path in studies().items() if path.resolve() == file.resolve()), shortened(file))
