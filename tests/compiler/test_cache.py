import os

import optlearn as ol
from optlearn.compiler import kernels
from tests.running import BIN, run


def test_kernels_need_no_writable_cache_and_other_cpus_get_their_own(tmp_path):
    """The generic CPU has no wide vectors and no fused multiply-add, and must give the same outcomes."""
    code = (
        "import optlearn as ol; from optlearn.compiler.kernels import cache_folder;"
        "runs = ol.simulate({'type': 'frazier_random', 'count': 3}, 'kg', 20);"
        "print(cache_folder('optlearn.policies.kg').parent.name, runs.opportunity_cost.sum().hex())"
    )
    (tmp_path / "file").touch()
    foreign = {
        "OPTLEARN_CACHE": str(tmp_path / "file" / "below"),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
    }
    folder, total = run([BIN / "python", "-c", code], env=os.environ | foreign).split()
    assert folder != kernels.cache_folder("optlearn.policies.kg").parent.name
    assert total == ol.simulate({"type": "frazier_random", "count": 3}, "kg", 20).opportunity_cost.sum().hex()
