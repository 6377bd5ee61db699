import dataclasses
import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import tvgraver as tg
from tvgraver.cli.main import main

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets/samples", tmp_path / "assets/samples")
    monkeypatch.chdir(tmp_path)


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_the_python_examples_run_and_print_what_the_page_shows(page, capsys):
    pattern, names = r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", {}
    for code, shown in re.findall(pattern, page.read_text("utf-8"), re.DOTALL):
        exec(code, names)
        printed = capsys.readouterr().out
        assert not shown or printed == shown
    assert names


@pytest.mark.slow
def test_the_readmes_commands_run():
    lines = re.findall(r"^tvgraver (.* --.*)", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert lines and [main(shlex.split(line)) for line in lines] == [0] * len(lines)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def public_objects():
    for name in sorted(set(tg.__all__) - {"InputError"}):
        yield name, (value := getattr(tg, name))
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            if inspect.isfunction(member) and not key.startswith("_"):
                yield key, member


def documented(value, section):
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value), re.M | re.S)
    return re.findall(r"^(\w+) :", found[1], re.M) if found else []


@pytest.mark.parametrize(("name", "value"), dict(public_objects()).items())
def test_the_code_its_docstring_and_the_reference_agree(name, value):
    reference = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api*.md"))
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value)]
        assert documented(value, "Attributes") == fields
        assert [word for word in (name, *fields) if f"`{word}`" not in reference] == []
        return
    if name in ("Replay", "SweepResult"):  # which users receive, and never build
        assert [
            word
            for word in (name, *documented(value, "Attributes"))
            if f"`{word}`" not in reference
        ] == []
        return
    signature = inspect.signature(value)
    kept = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    assert documented(value, "Parameters") == [parameter.name for parameter in kept]
    assert f"`{name}{inspect.Signature(kept)}`".replace("'", '"') in reference
    for example in doctest.DocTestFinder(recurse=False).find(value):
        assert doctest.DocTestRunner().run(example).failed == 0


def test_every_source_file_that_the_docs_name_exists():
    sources = [
        path.as_posix()
        for top in ("tvgraver", "tests", "benchmarks")
        for path in (ROOT / top).rglob("*.py")
    ]
    for page in PAGES:
        for name in re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8")):
            assert (ROOT / name).exists() or any(s.endswith(f"/{name}") for s in sources), name
