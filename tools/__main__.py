"""`python -m tools [PAGE ...]` writes the reference pages, the schema, and the output and pictures of the examples."""

import sys
from pathlib import Path

from optlearn.common import bundle
from tools.examples import PAGES, with_output
from tools.pictures import draw_knowledge_gradient
from tools.reference import GENERATED

images = bundle.ROOT / "docs/images"
for name, generate in GENERATED.items():
    (bundle.ROOT / name).write_text(generate(), encoding="utf-8")
draw_knowledge_gradient(images / "knowledge-gradient.png")
for page in [Path(name).absolute() for name in sys.argv[1:]] or PAGES:
    page.write_text(with_output(page, images), encoding="utf-8")
