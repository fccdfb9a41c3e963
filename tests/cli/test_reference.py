import pytest

from optlearn.cli import reference
from optlearn.common import bundle


def test_every_type_and_key_is_documented():
    for registry, base in reference.SECTIONS.values():
        for cls in registry.classes.values():
            assert cls.__doc__, cls
            assert [key.name for key in reference.keys(cls, base) if not key.meaning] == [], cls


@pytest.mark.parametrize("path", reference.GENERATED)
def test_generated_files_are_current(path):
    assert (bundle.ROOT / path).read_text(encoding="utf-8") == reference.GENERATED[path](), "run `make docs`"
