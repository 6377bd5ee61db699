import dataclasses
import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import tvgraver as tg
from tvgraver.cli.arguments import COMMANDS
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


@pytest.mark.parametrize("page", [*PAGES, ROOT / "docs/example.ipynb"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def public_objects():
    for name in tg.__all__:
        yield name, (value := getattr(tg, name))
        for key, member in vars(value).items() if inspect.isclass(value) else ():
            if inspect.isfunction(member) and not key.startswith("_"):
                yield f"{name}.{key}", member


PUBLIC = dict(public_objects())
NEVER_BUILT_BY_USERS = (tg.InputError, tg.Replay, tg.SweepResult)


def documented(value, section):
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value), re.M | re.S)
    return re.findall(r"^(\w+) :", found[1], re.M) if found else []


def signature_as_the_reference_writes_it(name, value):
    parameters = inspect.signature(value).parameters.values()
    kept = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return f"`{name}{inspect.Signature(kept)}`".replace("'", '"')


@pytest.mark.parametrize(("name", "value"), PUBLIC.items(), ids=PUBLIC)
def test_the_reference_lists_every_public_name(name, value):
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    if dataclasses.is_dataclass(value) or value in NEVER_BUILT_BY_USERS:
        assert f"`{name}`" in reference
    else:
        assert signature_as_the_reference_writes_it(name.split(".")[-1], value) in reference


@pytest.mark.parametrize(
    "name", [name for name, value in PUBLIC.items() if value not in NEVER_BUILT_BY_USERS]
)
def test_a_docstring_describes_every_argument_and_its_examples_run(name):
    value = PUBLIC[name]
    section = "Attributes" if dataclasses.is_dataclass(value) else "Parameters"
    arguments = [key for key in inspect.signature(value).parameters if key != "self"]
    assert documented(value, section) == arguments
    for example in doctest.DocTestFinder(recurse=False).find(value):
        assert doctest.DocTestRunner().run(example).failed == 0


def test_the_reference_lists_every_command():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    assert [name for name in COMMANDS if f"`tvgraver {name}`" not in reference] == []


def test_every_page_that_the_code_names_exists():
    pattern = r"docs/[\w-]+\.md"
    tops = ("tvgraver", "pages", "benchmarks")
    sources = [path for top in tops for path in (ROOT / top).rglob("*.py")]
    named = {name for path in sources for name in re.findall(pattern, path.read_text("utf-8"))}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_every_source_file_that_the_docs_name_exists():
    sources = [
        path.as_posix()
        for top in ("tvgraver", "tests", "benchmarks")
        for path in (ROOT / top).rglob("*.py")
    ]
    for page in PAGES:
        for name in re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8")):
            assert (ROOT / name).exists() or any(s.endswith(f"/{name}") for s in sources), name
