from optlearn.cli import reference


def test_every_type_and_key_is_documented():
    for registry, base in reference.SECTIONS.values():
        for cls in registry.classes.values():
            assert cls.__doc__, cls
            assert [key.name for key in reference.keys(cls, base) if not key.meaning] == [], cls
