import re
import shutil
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from hhc_compile.language.load import load_spec
from hhc_compile.shipped import shipped_specs
from hhc_compile.typeset.maths import Maths
from hhc_compile.typeset.symbols import is_safe_symbol

ROOT = Path(__file__).parents[2]
EVERY_FORM = Path(__file__).parent / "specs" / "every-form.yaml"
SPECS = [*shipped_specs(), EVERY_FORM]


def test_the_model_page_is_current(cli):
    page = (ROOT / "docs" / "model.md").read_text("utf-8")
    assert page == cli("render").out, "run: hhc-compile render -o docs/model.md"


def test_every_number_of_the_paper_appears(cli):
    labels = re.findall(r"\\text\{\(([0-9, ]+)\)\}", cli("render").out)
    assert {int(number) for label in labels for number in label.split(",")} == set(range(1, 33))


def test_the_robust_forms_are_the_papers_with_service_time(cli):
    text = cli("render").out.replace(r"\, ", "")
    (timing,), (tour,) = (re.findall(rf".*\({number}\).*", text) for number in (29, 32))
    assert r"B_{jk} \ge B_{ik} + \mathit{st}_{i} + t_{ij} + \Psi \hat{t}_{ij}" in timing
    assert r"+ \Psi \sum_{(i, j) \in A} \hat{t}_{ij} x_{ijk} \le T" in tour


def test_overlays_are_applied(cli, write_spec):
    overlay = write_spec(
        "constraints: {tour_time: null, brief: {forall: k in K, expr: 'B[end, k] <= 99'}}"
    )
    text = cli("render", "--with", overlay).out
    assert r"B_{n+1,k} \le 99" in text
    assert "**tour_time**" not in text


@pytest.mark.parametrize(
    ("expression", "tex"),
    [
        ("a - (b - 1)", "a - (b - 1)"),
        ("-(a + b) * 2", r"-(a + b) \cdot 2"),
        ("a * -b", r"a \, (-b)"),
        ("(-a) ** 2", "(-a)^{2}"),
        ("(a ** 2) ** b", "(a^{2})^{b}"),
        ("a / (b + 1)", r"\frac{a}{b + 1}"),
        ("2 * 3e-7", r"2 \cdot 3 \cdot 10^{-7}"),
        ("sum(d1[i] + a for i in S)", r"\sum_{i \in S} (d_{1i} + a)"),
        ("sum(d1[i] for i in S) * b", r"\left( \sum_{i \in S} d_{1i} \right) \, b"),
        ("len(S - (S - S))", r"\lvert S \setminus (S \setminus S) \rvert"),
        ("(a > b) * psi_hat", r"[a > b] \, \hat{\psi}"),
        ("rate * rate", r"\mathit{rate} \cdot \mathit{rate}"),
        ("d1[12]", "d_{1,12}"),
    ],
)
def test_brackets_keep_the_meaning(write_spec, expression, tex):
    body = "sets: {S: {from: s}}\nparameters: {a: 1, b: 1, rate: 1, psi_hat: 1, d1: {over: [S]}}\n"
    spec = load_spec(write_spec(f"{body}objective: '{expression}'", extends=None))
    assert Maths(spec).of(spec.objective.terms["total"]) == tex


@pytest.mark.parametrize(
    "symbol", [r"\hat{t}^{\max}", "n+1", "Δ'", r"T_{\text{shift end}}", r"\bar x_1"]
)
def test_plain_symbols_are_accepted(symbol):
    assert is_safe_symbol(symbol)


@pytest.mark.parametrize(
    "symbol",
    [
        r"\input{a}",
        "^^5cinput",
        "x}",
        "{x",
        "x_1_2",
        r"\hat",
        "x^",
        "$x$",
        "x%",
        "a`b",
        r"x^\max",
        "x^1'",
    ],
)
def test_other_symbols_are_refused(symbol):
    assert not is_safe_symbol(symbol)


def test_text_stays_text_in_markdown(cli):
    page = cli("render", EVERY_FORM).out
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(page)
    inlines = [token.children for token in tokens if token.type == "inline"]
    shown = ["".join(t.content for t in own if t.type != "html_inline") for own in inlines]
    assert load_spec(EVERY_FORM).doc in shown
    assert {"a | b", "* star", "a|b`c", "50% & $more_"} <= set(shown)
    kinds = {token.type for own in inlines for token in own}
    assert kinds <= {"text", "code_inline", "strong_open", "strong_close", "html_inline"}
    tags = {token.content for own in inlines for token in own if token.type == "html_inline"}
    assert tags == {"<span>", "</span>"}


@pytest.mark.parametrize("name", SPECS, ids=lambda name: Path(name).stem)
def test_every_spec_renders_and_flattens_to_itself(cli, tmp_path, name):
    maths = "".join(re.findall(r"```math\n(.*)\n```", cli("render", name).out))
    assert maths
    assert not re.search(r"\\operatorname|\\tag|<\S", maths), "GitHub cannot show these"
    assert cli("render", name, "-o", tmp_path / "flat.yaml").code == 0
    whole, flat = load_spec(name), load_spec(tmp_path / "flat.yaml")
    assert "extends" not in flat.flattened
    assert flat.digest() == whole.digest()
    assert (flat.named(), flat.constraints) == (whole.named(), whole.constraints)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(cli, tmp_path):
    """All specs go in one document, since TeX is slow to start."""
    pages = [cli("render", name, "--format", "latex").out for name in SPECS]
    parts = [re.split(r"\\(?:begin|end)\{document\}", page) for page in pages]
    lines = dict.fromkeys(line for preamble, *_ in parts[::-1] for line in preamble.splitlines())
    bodies = "".join(body for _, body, _ in parts)
    whole = "\n".join([*lines, r"\begin{document}", bodies, r"\end{document}"])
    (tmp_path / "all.tex").write_text(whole, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300, check=False)
    assert run.returncode == 0, run.stdout[-2000:]
    assert r"\input" not in whole


def test_flattening_never_replaces_a_source(cli, write_spec):
    base = write_spec("doc: base", "base")
    before = base.read_text()
    result = cli("render", write_spec("doc: top", "top", "base.yaml"), "-o", base)
    assert (result.code, base.read_text()) == (2, before)


def test_an_unknown_format_is_refused_with_the_choices(cli):
    result = cli("render", "--format", "latx")
    assert result.code == 2
    assert "Did you mean `latex`?" in result.err


def test_deep_and_long_expressions(cli, write_spec):
    deep = "max(1, (" * 40 + "2" + ") ** 1)" * 40 + " * " + "max(0, " * 60 + "1" + ")" * 60
    long = " + ".join(f"{n} * x" for n in range(2, 300))
    body = (
        f"variables: {{x: binary}}\nobjective: '{deep} * x'\nconstraints: {{c: 2 * ({long}) <= 1}}"
    )
    spec = write_spec(body, extends=None)
    assert cli("check", spec, "--strict").code == 0
    (equation,) = re.findall(r".*299.*", cli("render", spec).out)
    assert max(map(len, equation.split(r"\\"))) < 250
