"""What each key means, from the string below its field.

pydantic can read those itself, but does so in every process, which takes a quarter of a second.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise
from pathlib import Path

from optlearn.common.code_hashes import parsed
from optlearn.common.spec import Spec


def describe_all_fields() -> None:
    """Set `description` in the fields of every Spec, and so in its JSON schema."""
    for cls in _descendants(Spec):
        for name, field in cls.model_fields.items():
            owner = next(base for base in cls.__mro__ if name in inspect.get_annotations(base))
            field.description = _descriptions(inspect.getfile(owner)).get((owner.__name__, name))
    for cls in _descendants(Spec):
        if cls.__pydantic_complete__:
            cls.model_rebuild(force=True)


def _descendants(cls: type[Spec]) -> list[type[Spec]]:
    return [one for child in cls.__subclasses__() for one in (child, *_descendants(child))]


@cache
def _descriptions(file: str) -> dict[tuple[str, str], str]:
    """By class and field."""
    found = {}
    for node in ast.walk(parsed(Path(file).read_bytes())):
        if not isinstance(node, ast.ClassDef):
            continue
        for pair in pairwise(node.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[node.name, name] = inspect.cleandoc(text)
    return found
