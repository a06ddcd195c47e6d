"""Make the modules and the README from the notebooks; with --check, only compare."""

import filecmp
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbconvert import MarkdownExporter
from nbconvert.preprocessors import RegexRemovePreprocessor

ROOT = Path(__file__).resolve().parents[1]
MADE = ["latentcd_jax/**/*.py", "nbs/**/*.ipynb", "nbs/images/*", "README.md"]
HIDDEN_CELLS = RegexRemovePreprocessor(patterns=[r"#\s*\| hide\b"])


def write_readme(root: Path) -> None:
    exporter = MarkdownExporter()
    exporter.register_preprocessor(HIDDEN_CELLS, enabled=True)
    notebook = nbformat.read(root / "nbs/index.ipynb", as_version=4)
    notebook.metadata.language_info = {"name": "python"}  # so that code blocks are highlighted
    text, resources = exporter.from_notebook_node(
        notebook,
        {"output_files_dir": "images", "unique_key": "readme"},
    )
    shutil.rmtree(root / "nbs/images", ignore_errors=True)
    (root / "nbs/images").mkdir()
    for name, picture in resources.get("outputs", {}).items():
        (root / "nbs" / name).write_bytes(picture)
    text = re.sub(r"\]\((?!https?:|#)", "](nbs/", text).replace("](nbs/../", "](")
    text = re.sub(r"\n\s*\n", "\n\n", text).replace("![png]", "![The learned graph]")
    notice = "<!-- Made from nbs/index.ipynb by `make export`. Edit the notebook. -->\n\n"
    (root / "README.md").write_text(notice + text.strip() + "\n", encoding="utf-8")


def drop_stderr(path: Path) -> None:
    """Progress bars and warnings hold timings and local paths, so they are not stored."""
    notebook = nbformat.read(path, as_version=4)
    noisy = [
        c for c in notebook.cells if any(o.get("name") == "stderr" for o in c.get("outputs", []))
    ]
    for cell in noisy:
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    if noisy:
        nbformat.write(notebook, path)


def export(root: Path) -> None:
    for module in root.glob("latentcd_jax/**/*.py"):  # or a removed notebook's module would stay
        module.unlink()
    for path in root.glob("nbs/**/*.ipynb"):
        drop_stderr(path)
    for command in ["nbdev-clean", "nbdev-export"]:
        subprocess.run([Path(sys.executable).with_name(command)], cwd=root, check=True)
    write_readme(root)


def stale_files() -> list[str]:
    """Export in a copy, and list what differs."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        shutil.copytree(ROOT / "nbs", copy / "nbs")
        shutil.copy(ROOT / "pyproject.toml", copy)
        export(copy)
        names = {
            p.relative_to(top) for top in [ROOT, copy] for made in MADE for p in top.glob(made)
        }
        _, changed, missing = filecmp.cmpfiles(ROOT, copy, sorted(map(str, names)), shallow=False)
    return changed + missing


def replace_quartos_readme() -> None:
    """Put our README where nbdev will collect Quarto's, and drop Quarto's copy of the pictures."""
    for made in map(Path, os.environ["QUARTO_PROJECT_OUTPUT_FILES"].splitlines()):
        if made.name == "README.md":
            write_readme(ROOT)
            shutil.copy(ROOT / "README.md", made)
            shutil.rmtree(made.with_name("index_files"), ignore_errors=True)


if __name__ == "__main__":
    if "--after-quarto" in sys.argv:
        replace_quartos_readme()
    elif "--check" not in sys.argv:
        export(ROOT)
    elif stale := stale_files():
        sys.exit(f"Out of step with the notebooks: {', '.join(stale)}. Run `make export`.")
    else:
        print("The modules and the README match the notebooks.")
