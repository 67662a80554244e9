"""The commands and code in the README and the manual work, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

from tests.docs.manual import FENCE, PAGES, blocks, follow

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@each_page
def test_a_reader_can_follow_the_page(page):
    follow(page.read_text(encoding="utf-8"), str(page))


@each_page
def test_no_code_escapes_the_test_by_its_language(page):
    languages = {block.language for block in blocks(page.read_text(encoding="utf-8"))}
    assert not languages & {"bash", "shell", "console", "py", "python3", "pycon"}


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_within_the_project_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"`[^`\n]*`", "", prose(page))
    ):
        target = page.parent / file if file else page
        assert target.exists(), f"{page.name} links to {file}"
        assert not anchor or anchor in anchors(target), f"{page.name} links to {file}#{anchor}"


def test_the_readme_lists_every_page():
    readme, *manual = PAGES
    assert [page.name for page in manual if f"docs/{page.name}" not in prose(readme)] == []


def test_files_are_saved_and_variables_are_shared():
    follow(
        "```yaml\n# file: a.yaml\nname: A\n```\n<!-- file: b.csv -->\n```csv\nx,y\n```\n"
        "```sh\nwearline check \\\n  a.yaml  # fine\nwearline check none.yaml  # exit 2\n```\n"
        "```text\nnot run\n```\n```python\nn = 1\n```\n```python\nopen('c.txt', 'x').close(), n\n```\n",
        "page.md",
    )
    assert Path("b.csv").read_text() == "x,y\n"
    assert Path("c.txt").exists()


@pytest.mark.parametrize(
    "code",
    ["sh\nwearline check none.yaml", "sh\nwearline example  # exit 2", "sh\nfalse", "python\nassert 0"],
)
def test_a_broken_page_fails(code):
    with pytest.raises(AssertionError):
        follow(f"```{code}\n```\n", "page.md")
