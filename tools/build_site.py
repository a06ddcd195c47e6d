"""Build site/ from the notebooks' stored outputs and the public docstrings.

Mathematics becomes MathML at build time, so the pages need no network, and no script but for
the search box.
"""

import inspect
import json
import os
import re
import shutil
from collections.abc import Iterator
from html import escape, unescape
from pathlib import Path
from typing import Any

import nbformat
from contents import NOTEBOOKS, Chapter, chapters, reading_order
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

import latentcd_jax as lcd

TOOLS = Path(__file__).resolve().parent
FRONT, REFERENCE = Path("index.html"), Path("reference.html")
SEARCH_BOX = (
    '<input id="search" type="search" placeholder="Search" aria-label="Search" hidden>'
    '<div id="found" aria-live="polite" hidden></div>'
)


class MathRenderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return convert(body)

    def block_math(self, body: str) -> str:
        # latex2mathml knows `aligned` only as an array.
        body = body.replace(r"\begin{aligned}", r"\begin{array}{rl}")
        return convert(body.replace(r"\end{aligned}", r"\end{array}"), display="block")

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")


class Exporter(HTMLExporter):
    def markdown2html(self, source: str) -> str:
        return MarkdownWithMath(renderer=MathRenderer(escape=False)).render(source)


def fold_imports(cell: Any) -> Any:
    """A long list of imports would push the derivation off the first screen."""
    imports = len(re.findall(r"(?m)^(?:from|import) ", cell.source))
    if cell.cell_type != "code" or cell.outputs or imports < 5:
        return cell
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    html = f"<details><summary>Imports and set-up</summary>{code}</details>"
    return nbformat.v4.new_raw_cell(html, metadata={"raw_mimetype": "text/html"})


def render(notebook: Any, exporter: HTMLExporter) -> str:
    notebook.cells = [
        c for c in notebook.cells if not re.match(r"#\| (hide|default_exp)", c.source)
    ]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = re.sub(r"\A(#\|.*\n)+", "", cell.source)
    notebook.cells = [fold_imports(cell) for cell in notebook.cells]
    body, _ = exporter.from_notebook_node(notebook)
    body = body.replace('href="../README.md', 'href="index.html')
    return re.sub(r'(href="(?!https?:)[^"]*)\.ipynb', r"\1.html", body)


def documented(name: str, thing: Any) -> Iterator[tuple[str, Any]]:
    """A public name, then the public members of a class or module."""
    yield name, thing
    if inspect.isclass(thing) or inspect.ismodule(thing):
        for member in getattr(thing, "__all__", vars(thing)):
            value = getattr(thing, member)
            if member[0] != "_" and (callable(value) or isinstance(value, property)):
                yield f"{name}.{member}", value


def signature(thing: Any) -> str:
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return ""
    if thing in (lcd.Result, lcd.Bootstrap):  # returned, never constructed
        return ""
    parameters = inspect.signature(thing).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def reference() -> str:
    names = sorted(lcd.__all__, key=str.lower)
    html = [
        "<h1>API reference</h1><p>",
        " · ".join(f'<a href="#{n}">{n}</a>' for n in names),
        "</p>",
    ]
    for public in names:
        for name, thing in documented(public, getattr(lcd, public)):
            level = 2 if name == public else 3
            html.append(
                f'<h{level} id="{name}"><code>{name}{escape(signature(thing))}</code></h{level}>'
            )
            text = re.sub(r"`(.+?)`", r"<code>\1</code>", escape(inspect.getdoc(thing) or ""))
            text = re.sub(r"(?m)^([\w ]+)\n-{3,}$", r"<strong>\1</strong>", text)
            html.append(f'<div class="docstring">{text}</div>')
            if name == public:
                home = getattr(thing, "__module__", None) or thing.__name__
                page = home.removeprefix("latentcd_jax.").replace(".", "/")
                html.append(f'<p><a href="{page}.html">Derivation and source</a></p>')
    return "\n".join(html)


def plain(html: str) -> str:
    """The words in some HTML."""
    html = re.sub(r"<(math|style)\b.*?</\1>|¶|&#182;", "", html, flags=re.S)
    return " ".join(unescape(re.sub(r"<.*?>", "", re.sub(r"</(t[dh]|div)>", " ", html))).split())


def search_entries(page: Path, title: str, body: str) -> Iterator[dict[str, str]]:
    """Each section's prose, and the names that its code defines."""
    for section in re.split(r"(?=<h[1-3]\b)", body)[1:]:
        heading, text = re.split(r"</h[1-3]>", section, maxsplit=1)
        anchor = re.match(r'<h[23] id="(.*?)"', heading)
        defined = re.findall(r'<span class="n[fc]">([^_<][^<]*)', text)
        prose = plain(re.sub(r"<(pre|details)\b.*?</\1>", "", text, flags=re.S))
        yield {
            "address": page.as_posix() + (f"#{anchor[1]}" if anchor else ""),
            "page": title,
            "heading": re.sub(r"(?<=\w)\(.*", "", plain(heading)) if anchor else "",
            "text": " ".join([prose, *defined]),
        }


def as_page(notebook: Path) -> Path:
    return notebook.with_suffix(".html")


def whole_page(here: Path, body: str, titles: dict[Path, str], book: list[Chapter]) -> str:
    """A body, with the sidebar beside it and its neighbours in the reading order below."""

    def address(file: Path | str) -> str:
        return Path(os.path.relpath(file, here.parent)).as_posix()

    def link(page: Path, label: str = "{}") -> str:
        current = ' aria-current="page"' if page == here else ""
        return f'<a href="{address(page)}"{current}>{label.format(escape(titles[page]))}</a>'

    def listed(part: Chapter | Path) -> str:
        if isinstance(part, Path):
            return link(as_page(part))
        opened = here in map(as_page, reading_order([part])) or (here == FRONT and part is book[0])
        inside = f"<summary>{escape(part.title)}</summary>{''.join(map(listed, part.parts))}"
        return f"<details{' open' * opened}>{inside}</details>"

    order = [FRONT, REFERENCE, *map(as_page, reading_order(book))]
    at = order.index(here)
    before = "".join(link(page, "← {}") for page in order[:at][-1:])
    after = "".join(link(page, "{} →") for page in order[at + 1 :][:1])
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<title>{escape(titles[here])}</title><link rel="stylesheet" href="{address("site.css")}">'
        f"<nav>{link(FRONT)}{SEARCH_BOX}{link(REFERENCE)}{''.join(map(listed, book))}</nav>"
        f"<main>{body}<footer><span>{before}</span><span>{after}</span></footer></main>"
        f'<script src="{address("search.js")}"></script></html>'
    )


def broken_links(site: Path) -> Iterator[str]:
    texts = {page: page.read_text(encoding="utf-8") for page in sorted(site.rglob("*.html"))}
    for page, text in texts.items():
        for file, anchor in re.findall(
            r'<(?:a|img) [^>]*(?:href|src)="(?!\w+:)([^"#]*)#?(.*?)"', text
        ):
            target = Path(os.path.normpath(page.parent / file)) if file else page
            if not target.exists() or (anchor and f'id="{anchor}"' not in texts[target]):
                yield f"{page.relative_to(site)} -> {file}{anchor and '#'}{anchor}"


def build(site: Path) -> None:
    exporter = Exporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        # These would escape our own <details>, and cut the folder out of links to data/files/.
        filters=dict.fromkeys(["clean_html", "strip_files_prefix"], lambda html: html),
    )
    book = chapters()
    bodies = {REFERENCE: reference()} | {
        as_page(path): render(nbformat.read(NOTEBOOKS / path, 4), exporter)
        for path in [Path("index.ipynb"), *reading_order(book)]
    }
    titles = {
        page: plain([*re.findall(r"<h1.*?</h1>", body, re.S), page.stem][0])
        for page, body in bodies.items()
    }
    index = [e for page, body in bodies.items() for e in search_entries(page, titles[page], body)]
    colours = HtmlFormatter().get_style_defs(".highlight")
    files = {page: whole_page(page, body, titles, book) for page, body in bodies.items()} | {
        Path("site.css"): (TOOLS / "site.css").read_text(encoding="utf-8") + colours,
        Path("search.js"): (TOOLS / "search.js").read_text(encoding="utf-8"),
        Path("search-index.js"): f"receiveIndex({json.dumps(index)});",
    }
    shutil.rmtree(site, ignore_errors=True)
    for name, text in files.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text, encoding="utf-8")
    if broken := list(broken_links(site)):
        raise SystemExit("Broken links:\n" + "\n".join(broken))
    print(f"Built {len(bodies)} pages. Open {site.name}/index.html")


if __name__ == "__main__":
    build(TOOLS.parent / "site")
