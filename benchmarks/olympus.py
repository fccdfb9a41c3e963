"""`python -m benchmarks.olympus CLONE` copies ten sets from a clone of Olympus into data/, with headers."""

import json
import sys
from pathlib import Path

SETS = "alkox autoam colors_bob colors_n9 fullerenes hplc oer_plate_3496 photo_pce10 suzuki suzuki_edbo"

for name in SETS.split():
    source = Path(sys.argv[1], "src/olympus/datasets", f"dataset_{name}")
    config = json.loads((source / "config.json").read_bytes())
    header = ",".join(column["name"] for column in config["parameters"] + config["measurements"])
    Path("data").mkdir(exist_ok=True)
    Path("data", f"olympus_{name}.csv").write_bytes(f"{header}\n".encode() + (source / "data.csv").read_bytes())
