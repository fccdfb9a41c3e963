"""The options that say how to read a table of measurements."""

from typing import Annotated, Self

from pydantic import model_validator

from optlearn.common.errors import InputError, unknown
from optlearn.common.spec import OneOrMany, Spec
from optlearn.data.cells import key_of
from optlearn.data.numerals import DecimalMark

Names = Annotated[list[str], OneOrMany()]


class Columns(Spec):
    """How to read a table of measurements. With no columns named, each column is an alternative."""

    alternative: str | None = None
    """The column of names; without it, an alternative is known by its coordinates or features."""
    value: Names | None = None
    """The column of measured values, or a list with a column for each replicate."""
    coordinates: Names | None = None
    """Columns of numbers that place each alternative."""
    features: Names | None = None
    """Columns of categories that describe each alternative."""
    log: Names | None = None
    """Coordinates to take on a logarithmic scale. Plain cases are found without it."""
    trials: str | None = None
    """The column of trials, if `value` counts the successes among them."""
    sd: str | None = None
    """If `value` is a mean: the column of the standard deviations of the single measurements."""
    count: str | None = None
    """With `sd`: the column that says how many measurements each mean is of."""
    block: str | None = None
    """The column of a day, plate or seed that shifts all its rows alike. Its effect is removed."""
    ignore: Names | None = None
    """Columns that mean nothing here. Where each column is an alternative: those that are not."""
    minimize: bool = False
    """Whether lower values are better. Give prior means as in the table; results hold the negated values."""
    sheet: str | None = None
    """Which sheet of a workbook, if several fit."""
    decimal: DecimalMark | None = None
    """The decimal mark, if the table leaves it in doubt."""

    @model_validator(mode="after")
    def _is_one_layout(self) -> Self:
        if self.identity and self.value is None:
            raise InputError("name the column of results too, with the option value")
        if self.value is not None and not self.identity:
            raise InputError(
                "name the columns that say what was measured too, with the option alternative, coordinates or "
                "features; suggest also takes a space"
            )
        coordinates = set(map(key_of, self.coordinates or []))
        for name in self.log or []:
            if key_of(name) not in coordinates:
                raise InputError(unknown("coordinate", name, self.coordinates or []), "log")
        if both := coordinates & set(map(key_of, self.features or [])):
            raise InputError(f"{min(both)!r} is among the coordinates too; name it as one or the other", "features")
        if bool(self.sd) != bool(self.count):
            raise InputError("a mean needs both sd and count, to say how sure it is", "sd" if self.sd else "count")
        if self.trials and (self.sd or self.block):
            raise InputError("goes with neither sd nor block", "trials")
        if (self.trials or self.sd) and len(self.value or []) != 1:
            raise InputError("needs exactly one value column", "trials" if self.trials else "sd")
        taken = set(map(key_of, self.identity))
        for key, names in self._other_columns.items():
            for name in names:
                if key_of(name) in taken:
                    raise InputError(f"should be another column than those already named, but is {name!r}", key)
                taken.add(key_of(name))
        return self

    @property
    def _other_columns(self) -> dict[str, list[str]]:
        singles = {"trials": self.trials, "sd": self.sd, "count": self.count, "block": self.block}
        return {"value": self.value or []} | {key: [name] for key, name in singles.items() if name}

    @property
    def identity(self) -> list[str]:
        named = [self.alternative] if self.alternative else []
        return named + (self.coordinates or []) + (self.features or [])

    @property
    def in_use(self) -> list[str]:
        return self.identity + [name for names in self._other_columns.values() for name in names]

    @property
    def log_axes(self) -> tuple[int, ...]:
        wanted = set(map(key_of, self.log or []))
        return tuple(axis for axis, name in enumerate(self.coordinates or []) if key_of(name) in wanted)

    @property
    def sign(self) -> int:
        return -1 if self.minimize else 1
