import os
import subprocess
import sys
import time

from filelock import FileLock

import optlearn as ol
from optlearn.compiler._backend import cache
from optlearn.compiler.notice import NOTICE
from optlearn.numerics.gittins_approximations import approximate_index
from tests.running import run


def test_kernels_need_no_writable_cache_and_other_cpus_get_their_own(tmp_path):
    """The generic CPU has no wide vectors and no fused multiply-add, and must give the same outcomes."""
    code = (
        "import optlearn as ol; from optlearn.compiler._backend.cache import cache_folder;"
        "runs = ol.simulate({'type': 'frazier_random', 'count': 3}, 'kg', 20);"
        "print(cache_folder('optlearn.policies.kg').parent.name, runs.opportunity_cost.sum().hex())"
    )
    (tmp_path / "file").touch()
    foreign = {
        "OPTLEARN_CACHE": str(tmp_path / "file" / "below"),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
    }
    folder, total = run([sys.executable, "-c", code], env=os.environ | foreign).split()
    assert folder != cache.cache_folder("optlearn.policies.kg").parent.name
    assert total == ol.simulate({"type": "frazier_random", "count": 3}, "kg", 20).opportunity_cost.sum().hex()


def test_a_damaged_kernel_is_compiled_again_and_unused_folders_go(tmp_path):
    code = (
        "import sys; from optlearn.numerics.gittins_approximations import approximate_index as kernel; kernel.address;"
        "print('numba' in sys.modules)"
    )

    def compiles():
        """It says so, and otherwise does not even load the compiler."""
        environment = os.environ | {"OPTLEARN_CACHE": str(tmp_path)}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, check=True)
        assert (done.stdout, done.stderr) in [("True\n", f"{NOTICE}\n"), ("False\n", "")]
        return bool(done.stderr)

    old, recent, foreign = (tmp_path / name for name in (f"a-{1:012}/{1:016}", f"b-{1:012}/{2:016}", "my/papers"))
    for folder, days in ((old, 31), (recent, 29), (foreign, 500)):
        folder.mkdir(parents=True)
        os.utime(folder, (0, time.time() - days * 86_400))
    assert compiles()
    assert (old.parent.exists(), recent.exists(), foreign.exists()) == (False, True, True)
    (entry,) = (path for path in tmp_path.glob("*/*/*") if path.suffix != ".lock")
    whole = entry.read_bytes()
    for damaged in (whole[:100], whole[:-500] + bytes([whole[-500] ^ 1]) + whole[-499:]):
        entry.write_bytes(damaged)
        assert compiles()
    assert not compiles()


def test_a_kernel_that_another_process_is_compiling_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.setenv("OPTLEARN_CACHE", str(tmp_path))
    function = approximate_index.function
    with FileLock(f"{cache.path_of(function.__module__, function.__qualname__)}.lock"):
        assert cache.fetch(function, lambda: b"code", wait=False) is None
    assert cache.fetch(function, lambda: b"code", wait=False) == b"code"
    assert cache.fetch(function, lambda: b"other", wait=True) == b"code"


def test_a_suggestion_needs_all_that_is_compiled_for_it_in_the_background():
    code = """
import pkgutil, pandas as pd, optlearn as ol
from optlearn.advice.warm_up import AFTER_THE_FIT
ol.suggest(pd.DataFrame({"x": range(8), "y": [1, 3, 4, 7, 6, 5, 2, 0]}), value="y", coordinates=["x"])
print([name for name in AFTER_THE_FIT if not pkgutil.resolve_name(name)._address])
"""
    assert run([sys.executable, "-c", code]).endswith("[]\n")
