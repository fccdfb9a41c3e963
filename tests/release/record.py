"""`python -m tests.release.record v1_0` writes that release's answers. Run it with the release installed."""

import json
import shutil
import sys
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

HERE = Path(__file__).parent


def cases(release):
    return import_module(f"tests.release.{release}.program").CASES


def answer(release, name):
    """What one case returns, as JSON values, when it is run among the release's files."""
    with TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(HERE / release, ".", dirs_exist_ok=True)
        found = cases(release)[name]()
    return json.loads(json.dumps(found, default=lambda value: np.asarray(value).tolist()))


if __name__ == "__main__":
    release = sys.argv[1]
    lines = [f"{json.dumps(name)}: {json.dumps(answer(release, name), sort_keys=True)}" for name in cases(release)]
    (HERE / release / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
