"""Each export, read by the program that it is meant for. A program that is absent is skipped.

Graphviz and lavaan are found on the PATH (`dot`, `Rscript`), and semopy, DoWhy and causal-learn by
import. For dagitty, set DAGITTY_JS to its `gui/js/dagitty.js` and have `node`. For Tetrad, set
TETRAD_JAR and install JPype.
"""

import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from latentcd_jax.core.graph import Graph
from latentcd_jax.datasets import example
from latentcd_jax.formats import exports
from latentcd_jax.formats.lavaan import renamed
from latentcd_jax.sem.fit import fit

pytestmark = pytest.mark.filterwarnings("ignore::latentcd_jax.core.errors.LatentCDWarning")

NAMES = ["<b>cost</b>", 'a"b\\', "$x_$", "=1+1", "größe (%)", "graph", "node", "1st", "a;b,c"]
NAMES += ["(L)", "R&amp;D", "%5", "*/ x", 'p\\"q', "NA", "edge", "__proto__", "hasOwnProperty"]
NAMES += ["a:b", "\\N", "# x"]
A, B, C, D, E, F = NAMES[:6]
EVERY_EDGE = Graph(
    NAMES,
    ["a factor"],
    directed=[("a factor", A), *zip(NAMES[5:], NAMES[6:], strict=False)],
    undirected=[(A, B)],
    bidirected=[(B, C)],
    circles=[(D, C), (D, E), (E, D)],
)
OTHER_EDGES = [(A, "---", B), (B, "<->", C), (D, "o->", C), (D, "o-o", E)]


def expected_edges(names):
    edges = [(a, "-->", b) for a, b in EVERY_EDGE.directed] + OTHER_EDGES
    return {(names.get(a, a), kind, names.get(b, b)) for a, kind, b in edges}


def run(program, *arguments, text=""):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    done = subprocess.run(
        [program, *arguments], input=text, capture_output=True, encoding="utf-8", timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def setting(name):
    return os.environ.get(name) or pytest.skip(f"{name} is not set")


def test_graphviz_shows_every_name_as_it_is():
    text = exports.to_dot(EVERY_EDGE)
    picture = ElementTree.fromstring(run("dot", "-Tsvg", text=text))
    assert sorted(label.text for label in picture.findall(".//{*}text")) == sorted(EVERY_EDGE.nodes)
    drawn = json.loads(run("dot", "-Tdot_json", text=text))
    names = [node["name"] for node in drawn["objects"]]
    pairs = {(names[edge["tail"]], names[edge["head"]]) for edge in drawn["edges"]}
    assert pairs == {(a, b) for a, _, b in expected_edges(text.renamed)}


def test_dagitty_reads_every_edge():
    text = exports.to_dagitty(EVERY_EDGE)
    script = """
        const fs = require("fs"), vm = require("vm");
        const read = path => fs.readFileSync(path, "utf8"), page = {text: read(0)};
        const parse = ";var graph = GraphParser.parseGuess(text)";
        vm.runInNewContext(read(process.argv[1]) + parse, page);
        const kinds = page.Graph.Edgetype, graph = page.graph;
        const spelling = {[kinds.Directed]: "-->", [kinds.Undirected]: "---",
            [kinds.Bidirected]: "<->", [kinds.PartDirected]: "o->", [kinds.Unspecified]: "o-o"};
        console.log(JSON.stringify([graph.getLatentNodes().map(v => v.id),
            graph.getEdges().map(e => [e.v1.id, spelling[e.directed], e.v2.id])]));
    """
    latents, edges = json.loads(run("node", "-e", script, setting("DAGITTY_JS"), text=text))
    assert latents == ["a factor"]
    assert either_way(edges) == either_way(expected_edges(text.renamed))


def either_way(edges):
    return {(kind, *((a, b) if kind in ("-->", "o->") else sorted((a, b)))) for a, kind, b in edges}


def test_tetrad_reads_every_edge():
    jar, jpype = setting("TETRAD_JAR"), pytest.importorskip("jpype")
    jpype.startJVM(classpath=[jar])
    text = exports.to_tetrad(EVERY_EDGE)
    graph = jpype.JClass("edu.cmu.tetrad.graph.GraphSaveLoadUtils").readerToGraphTxt(str(text))
    latents = [str(v) for v in graph.getNodes() if str(v.getNodeType()).upper() == "LATENT"]
    assert latents == [text.renamed["a factor"]]
    edges = [str(edge).split()[:3] for edge in graph.getEdges()]
    assert either_way(edges) == either_way(expected_edges(text.renamed))


def test_causal_learn_builds_our_matrix_from_our_tetrad_text(tmp_path):
    reader = pytest.importorskip("causallearn.utils.TXT2GeneralGraph")
    plain = [name for name in NAMES if name.isascii()]  # it opens files in the locale's encoding
    a, b, c, d, e, f = plain[:6]
    graph = Graph(
        plain,
        directed=[(f, e), *zip(plain[5:], plain[6:], strict=False)],
        undirected=[(a, b)],
        bidirected=[(b, c), (e, f)],
        circles=[(d, c), (d, a), (a, d)],
    )
    (tmp_path / "graph.txt").write_text(exports.to_tetrad(graph))
    theirs = reader.txt2generalgraph(str(tmp_path / "graph.txt")).graph
    np.testing.assert_array_equal(theirs, exports.to_causal_learn(graph))


def test_dowhy_adjusts_for_the_hidden_cause():
    dowhy = pytest.importorskip("dowhy")
    hidden, w, x, y, z = np.random.default_rng(0).normal(size=(5, 5000))
    w, z = w + hidden, z + hidden
    x = x + w
    data = pd.DataFrame({"w": w, "x": x, "y": y + 2 * x + hidden, "z": z})
    graph = Graph("wxyz", directed=[("w", "x"), ("x", "y")], hyperedges=[("w", "y", "z")])
    model = dowhy.CausalModel(data, "x", "y", graph=exports.to_networkx(graph))
    assert "w" in model.identify_effect().get_backdoor_variables()
    confounded = dowhy.CausalModel(data, "w", "y", graph=exports.to_networkx(graph))
    assert not confounded.identify_effect().get_backdoor_variables()


ITEMS = {"F": ["x1", "x2", "x3"], "G": ["x4", "x5", "x6"], "H": ["x7", "x8", "größe (%)"]}
LOADINGS = [(latent, item) for latent, items in ITEMS.items() for item in items]
COLUMNS = [item for _, item in LOADINGS]
MODELS = {
    "independent factors": Graph(COLUMNS, ITEMS, LOADINGS),
    "two outcomes": Graph(COLUMNS, ITEMS, [*LOADINGS, ("F", "G"), ("F", "H")], (), [("x7", "x8")]),
    "undirected": Graph(COLUMNS, ITEMS, LOADINGS, [("F", "G"), ("F", "H")]),
    "paths": Graph(COLUMNS[:5], (), [("x1", "x3"), ("x2", "x3"), ("x2", "x4"), ("x4", "x5")]),
    "covariates": Graph(COLUMNS[:5], ["F"], [*LOADINGS[:3], ("x4", "F"), ("x5", "F")]),
}


@pytest.fixture
def abilities():
    return example("holzinger_swineford").rename(columns={"x9": "größe (%)"})


@pytest.mark.parametrize("name", MODELS)
def test_semopy_fits_the_same_model(abilities, name):
    semopy = pytest.importorskip("semopy")
    text = exports.to_lavaan(MODELS[name])
    theirs = semopy.Model(text).fit(abilities.rename(columns=renamed(text)))
    ours = fit(abilities, MODELS[name]).diagnostics
    assert len(abilities) * theirs.fun == pytest.approx(ours["chi2"], abs=0.01)


def test_lavaan_fits_the_same_models(abilities, tmp_path):
    if "TRUE" not in run("Rscript", "-e", "cat(requireNamespace('lavaan'))"):
        pytest.skip("lavaan is not installed")
    abilities.rename(columns={"größe (%)": "grosse"}).to_csv(tmp_path / "data.csv", index=False)
    models = [*MODELS.values(), "F =~ x1 + x2 + x3\nF + x7 ~ x4 + x5\nG =~ x6\nx8 ~ 0.2*G"]
    for i, model in enumerate(models):
        text = model if isinstance(model, str) else exports.to_lavaan(model)
        (tmp_path / f"{i}.lav").write_text(text, encoding="utf-8")
    script = """
        setwd(commandArgs(TRUE))
        for (file in list.files(pattern = "lav$")) {
            fitted <- lavaan::sem(readLines(file), read.csv("data.csv"))
            cat(lavaan::fitMeasures(fitted, c("chisq", "df", "cfi", "rmsea", "srmr", "bic")), "\\n")
        }
    """
    (tmp_path / "fit.R").write_text(script)
    theirs = np.loadtxt(run("Rscript", tmp_path / "fit.R", tmp_path).splitlines())
    keys = ["chi2", "df", "cfi", "rmsea", "srmr", "bic"]
    ours = [[fit(abilities, model).diagnostics[key] for key in keys] for model in models]
    np.testing.assert_allclose(ours, theirs, atol=1e-3)
