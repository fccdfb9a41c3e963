"""MkDocs hooks. The pages link to files all over the checkout, and those files go into the site with them."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).parents[1]
_DOCS = _ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!http|#)[^)#]+")


def _source(uri: str) -> Path:
    return _ROOT / "README.md" if uri == "overview.md" else _DOCS / uri


def _uri(target: Path) -> str:
    """Source files get the suffix .txt, so that a browser shows them."""
    if target == _ROOT / "README.md":
        return "overview.md"
    if target.is_relative_to(_DOCS):
        return target.relative_to(_DOCS).as_posix()
    return f"files/{target.name}" + ".txt" * (target.suffix not in (".png", ".csv", ".ipynb"))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    outside = {_ROOT / "README.md"}
    for page in [*outside, *_DOCS.rglob("*.md")]:
        targets = {(page.parent / link).resolve() for link in _LINK.findall(page.read_text(encoding="utf-8"))}
        outside |= {target for target in targets if target.is_file() and not target.is_relative_to(_DOCS)}
    for path in sorted(outside):
        files.append(File.generated(config, _uri(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    here = page.file.src_uri

    def moved(link: re.Match[str]) -> str:
        target = (_source(here).parent / link[0]).resolve()
        return Path(os.path.relpath(_uri(target), Path(here).parent)).as_posix() if target.is_file() else link[0]

    return _LINK.sub(moved, markdown)
