"""The docs say what the product does."""

import re
import shlex
import tomllib
from pathlib import Path

import nbclient
import nbformat
import pytest

import stochorizon as sh

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RENEW_TUTORIAL = (
    "python -c \"import nbclient, nbformat as n; p = 'docs/tutorial.ipynb'; "
    'n.write(nbclient.execute(n.read(p, 4), record_timing=False), p)"'
)


def read(page):
    return (ROOT / page).read_text("utf-8")


@pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_every_snippet_runs(page, command):
    Path("examples").symlink_to(ROOT / "examples")
    names = {}
    for language, snippet in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", read(page)):
        if language == "python":
            exec(snippet, names)
        elif language == "toml":
            sh.Study(**tomllib.loads(snippet))
            if name := re.match(r"# (\S+\.toml)\n", snippet):
                Path(name[1]).write_text(snippet, "utf-8")
        elif language == "bash":
            for line in snippet.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                reply = command(*arguments)
                assert (program, reply.status) == ("stochorizon", 0), f"{line}\n{reply.err}"
        else:
            assert language in ("text", "sh")  # CI and the cluster tests run `sh` blocks.


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(target))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_study_key_and_public_name_is_documented():
    for table, keys in sh.Study(preset="paper").model_dump().items():
        for key in keys if isinstance(keys, dict) else ():
            if table in ("time", "bath"):
                assert re.search(rf"\b{key}\b", read("docs/evolve.md") + read("docs/bath.md")), key
            else:
                assert f"`{table}.{key}`" in read("docs/reference.md")
    for name in sh.__all__:
        assert getattr(sh, name)
        assert f"`{name}" in read("docs/api.md")


def test_the_citation_has_this_version():
    assert f"\nversion: {sh.__version__}\n" in read("CITATION.cff")


def tutorial_outputs(notebook):
    """The figures of a notebook, and the numbers that it prints."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    # A warning would also store the path of the file that gave it.
    assert [output for output in outputs if "data" not in output] == []
    figures = [output.data["image/png"] for output in outputs if "image/png" in output.data]
    text = " ".join(out.data["text/plain"] for out in outputs if "image/png" not in out.data)
    return figures, [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e[+-]\d+)?", text)]


@pytest.mark.slow
def test_the_tutorial_is_stored_with_its_figures_and_the_numbers_that_it_gives(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    stored_figures, stored_numbers = tutorial_outputs(notebook)
    figures, numbers = tutorial_outputs(nbclient.execute(notebook, cwd=tmp_path))
    assert len(stored_figures) == len(figures) == 2
    assert sum(map(len, stored_figures)) < 300_000
    # A table may show as few as three digits, and the last may differ between machines.
    assert stored_numbers == pytest.approx(numbers, rel=2e-3, abs=0), f"run {RENEW_TUTORIAL}"
