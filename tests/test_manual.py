"""The README and the pages under docs/ lead to each other."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1].resolve()
README, PAGES = ROOT / "README.md", sorted(ROOT.glob("docs/*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def links(page):
    """The file and the anchor of each link within the project."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield ((page.parent / path).resolve() if path else page), anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_anchor_exists():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in (README, *PAGES)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    contents = prose(README).partition("## Manual")[2]
    assert [page.name for page in PAGES if f"(docs/{page.name})" not in contents] == []


def test_the_list_of_studies_names_every_shipped_one():
    listed = prose(ROOT / "docs/studies.md")
    assert [file.stem for file in ROOT.glob("config/studies/*.yaml") if f"`{file.stem}`" not in listed] == []
