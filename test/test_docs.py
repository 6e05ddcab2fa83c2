"""The README and the manual's pages that no layer's tests cover."""

import re
from pathlib import Path

import pytest

import prioc_ros
from prioc_ros.resources import resource_path

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_readmes_example_is_short_and_runs(capsys):
    (example,) = blocks("README.md", "python")
    assert len(example.splitlines()) <= 10
    exec(example, {})
    assert re.fullmatch(
        r"left_hand 0\.0000 m \nright_hand 0\.107\d m blocked by left_hand.*\n", capsys.readouterr().out
    )


def test_the_readmes_table_is_the_demos():
    (table,) = blocks("README.md", "text")
    results = prioc_ros.plan(prioc_ros.load_problem(resource_path("config/demo.yaml"))).tasks
    for line, result in zip(table.splitlines(), results, strict=True):
        assert float(line.split()[3]) == pytest.approx(1e3 * result.error, abs=0.15)
        assert line.endswith(result.reason)


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("docs/python.md", "python")), names)
    assert names["again"].tasks[0].reached


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
