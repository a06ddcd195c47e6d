"""The manual's links lead somewhere, and its chapters hold every notebook."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from contents import NOTEBOOKS, Chapter, chapters, notebooks, reading_order

ROOT = NOTEBOOKS.parent


def prose(path):
    """A file's Markdown, without its blocks of code and its mathematics."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    return re.sub(r"```.*?```|\$\$.*?\$\$", "", text, flags=re.S)


def anchors(path):
    """Jupyter and the site keep a heading's capitals in its anchor; GitHub's Markdown does not."""
    headings = [heading.replace("`", "") for heading in re.findall(r"(?m)^#+ (.*)", prose(path))]
    if path.suffix == ".md":
        headings = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
    return {heading.replace(" ", "-") for heading in headings}


def dead_links(path, root=ROOT):
    """Links that lead nowhere, and paths in backquotes that name no file of the project."""
    text = prose(path)
    for link in re.findall(r"\]\((?!\w+:)([^\s)]+)\)", re.sub(r"`.*?`|\$.*?\$", "", text)):
        file, _, anchor = link.partition("#")
        target = path.parent / file if file else path
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link
    for name in re.findall(r"`([a-z_]+/[\w/.-]*)`", text):
        bases = [root, root / "nbs", path.parent]
        ours = name.endswith(("/", ".ipynb")) or any(
            (b / Path(name).parts[0]).is_dir() for b in bases
        )
        real = any((b / name).exists() or (b / f"{name}.ipynb").exists() for b in bases)
        if ours and not real and name != "site/" and "my_" not in name:  # built, or the reader's
            yield name


def test_no_link_is_dead():
    files = [*ROOT.glob("*.md"), *(NOTEBOOKS / path for path in notebooks())]
    assert not [f"{file.relative_to(ROOT)}: {link}" for file in files for link in dead_links(file)]


def test_dead_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("## The loop")
    alive = "[a](other.md) [b](other.md#the-loop) [c](https://x.org) `f[i](x)` $[a](b)$"
    (tmp_path / "page.md").write_text(f"{alive} [d](gone.md) [e](other.md#gone) `io/` `a/repo`")
    assert [*dead_links(tmp_path / "page.md", tmp_path)] == [
        "gone.md",
        "other.md#gone",
        "io/",
    ]


def test_the_chapters_hold_every_notebook_once():
    assert sorted([Path("index.ipynb"), *reading_order(chapters())]) == sorted(notebooks())


def test_unlisted_notebooks_and_folders_follow_the_listed_ones(tmp_path):
    (tmp_path / "contents.toml").write_text('[z]\ntitle = "First"\npages = "method gone part"')
    names = ["z/method", "z/part", "z/added", "z/new_kind/deep", "a/new", "a/.hidden/copy"]
    method, part, added, deep, new, _ = paths = [Path(f"{name}.ipynb") for name in names]
    for path in paths:
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).touch()
    first, *rest = chapters(tmp_path)
    assert first == Chapter("First", [method, part, added, Chapter("New kind", [deep])])
    assert rest == [Chapter("A", [new])]


@pytest.mark.slow
def test_the_site_builds_with_an_index_that_leads_to_its_sections(tmp_path):
    from build_site import broken_links, build

    build(site := tmp_path / "site")
    index = json.loads((site / "search-index.js").read_text().partition("(")[2].rstrip(");"))
    assert "reference.html#discover" in [entry["address"] for entry in index]
    links = "".join(f'<a href="{entry["address"]}">' for entry in index)
    (site / "all.html").write_text(links + '<a href="index.html#gone">', encoding="utf-8")
    assert list(broken_links(site)) == ["all.html -> index.html#gone"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not installed")
def test_nbdev_writes_the_same_readme_and_leaves_a_clean_tree(tmp_path):
    subprocess.run(["git", "clone", "-q", ROOT, tmp_path], check=True)
    (tmp_path / "README.md").unlink()
    for folder in {path.parent for path in notebooks()}:  # running them is `make test`'s work
        (tmp_path / "nbs" / folder / ".notest").touch()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(["nbdev-prepare"], cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    status = subprocess.check_output(["git", "status", "--porcelain"], cwd=tmp_path, text=True)
    assert [line for line in status.splitlines() if not line.endswith(".notest")] == []
