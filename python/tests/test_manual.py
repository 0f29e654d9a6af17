"""The examples in the README and the manual run, in a folder that has a copy of `examples/`."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    pattern = rf"^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=[page.name for page in pages])


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    def python(*arguments, text=""):
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=tmp_path, input=text, capture_output=True, encoding="utf-8", timeout=200
        )

    return python


def assert_shows(expected, printed):
    """Three dots stand for any text."""
    pattern = ".*".join(map(re.escape, re.split(r"\.\.\.|…", expected.strip())))
    assert re.fullmatch(pattern, printed.strip(), re.DOTALL), printed


@pages_with("python")
def test_python_runs_in_order_and_prints_what_is_shown(page, run):
    done = run("-c", "".join(blocks(page, "python")))
    assert done.returncode == 0, done.stderr
    assert_shows("…".join(["", *map(str.strip, blocks(page, "output")), ""]), done.stdout)


@pages_with("console")
def test_commands_print_what_is_shown(page, run):
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, expected = step.split("\n", 1)
        done = run("-m", *shlex.split(command, comments=True))
        assert done.returncode in (0, 4), done.stderr
        assert_shows(expected or "...", done.stdout)


@pages_with("numerica")
def test_models_are_solved(page, run):
    for model in blocks(page, "numerica"):
        inputs = ["--set", "n=5"] * ("Input:" in model)
        done = run("-m", "boxwood", "solve", "-", *inputs, text=model)
        assert (done.returncode, done.stderr) == (0, ""), model


@pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", own.lower()).replace(" ", "-") for own in headings]
            assert anchor in slugs, f"{path}#{anchor}"
