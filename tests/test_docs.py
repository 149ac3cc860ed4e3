"""Every example in the README and the docs runs, and prints what the page shows.

A page runs top to bottom in an empty folder. A fenced block with `title="FILE"` is saved as FILE.
In a `console` block each `$ hhc-compile` line must exit with 0, or as its `# exit N` says, and
the lines under it must appear in order, where `...` matches anything. `python` blocks run,
and so do the tests that they define.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def examples(page):
    blocks = FENCE.findall(page.read_text("utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("console", "python")]


def assert_shows(output, shown):
    lines = iter(" ".join(line.split()) for line in output.splitlines())
    for wanted in filter(str.strip, shown):
        pattern = ".*".join(
            re.escape(part.strip()) for part in " ".join(wanted.split()).split("...")
        )
        if wanted.strip() != "...":
            assert any(re.fullmatch(pattern, line) for line in lines), f"{wanted!r} in\n{output}"


def run_console(text, cli):
    for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, *shown = entry.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        assert program == "hhc-compile", f"only hhc-compile runs in a console block: {line}"
        target = None
        if ">" in arguments:
            *arguments, _, target = arguments
        result = cli(*arguments)
        code = re.search(r"# exit (\d+)", line)
        assert result.code == (int(code[1]) if code else 0), f"{line}\n{result.out}{result.err}"
        if target:
            Path(target).write_text(result.out, "utf-8")
        # Warnings come before the result, and notes after it.
        assert_shows(result.err + result.out + result.err, shown)


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, title, text in examples(page):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(text, "utf-8")
        elif language == "console":
            run_console(text, cli)
        else:
            exec(compile(text, page.name, "exec"), namespace)
            for name in [name for name in namespace if name.startswith("test_")]:
                namespace.pop(name)()


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`|\$[^$\n]*\$", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", prose):
        assert (page.parent / target).exists(), target
