"""The notebooks as nested chapters, in the reading order of nbs/contents.toml."""

import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

NOTEBOOKS = Path(__file__).resolve().parents[1] / "nbs"
TOP = Path()


class Chapter(NamedTuple):
    title: str
    parts: list["Chapter | Path"]


def notebooks(root: Path = NOTEBOOKS) -> list[Path]:
    """Every notebook, relative to `root`. Checkpoints and other hidden files are not ours."""
    found = (path.relative_to(root) for path in sorted(root.rglob("*.ipynb")))
    return [path for path in found if not any(part[0] == "." for part in path.parts)]


def _in_order(present: set[Path], listed: Sequence[Path]) -> list[Path]:
    return [path for path in listed if path in present] + sorted(present.difference(listed))


def chapters(root: Path = NOTEBOOKS) -> list[Chapter]:
    """A chapter for each folder. The folders say what there is; the list only orders it."""
    contents = tomllib.loads((root / "contents.toml").read_text(encoding="utf-8"))
    pages = [page for page in notebooks(root) if page != Path("index.ipynb")]
    folders = _in_order({up for page in pages for up in page.parents}, [*map(Path, contents)])

    def chapter(folder: Path) -> Chapter:
        entry = contents.get(folder.as_posix(), {})
        listed = [folder / f"{name}.ipynb" for name in entry.get("pages", "").split()]
        own = _in_order({page for page in pages if page.parent == folder}, listed)
        inner = [chapter(below) for below in folders if below.parent == folder != TOP]
        # Where a folder's methods are folders, its own notebooks are the helpers that they share.
        parts: list[Chapter | Path] = [*inner, *own] if len(inner) > len(own) else [*own, *inner]
        return Chapter(entry.get("title", folder.name.replace("_", " ").capitalize()), parts)

    outer = [chapter(folder) for folder in folders if folder.parent == TOP]
    return [one for one in outer if one.parts]


def reading_order(parts: Sequence[Chapter | Path]) -> Iterator[Path]:
    for part in parts:
        yield from reading_order(part.parts) if isinstance(part, Chapter) else [part]
