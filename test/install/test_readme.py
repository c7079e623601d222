import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_the_example_follows_one_object_at_two_metres_a_second(capsys):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    exec(code, {})
    [line] = capsys.readouterr().out.splitlines()
    assert [float(word) for word in line.split()] == pytest.approx([1, 5.8, 0, 2, 0, 1], abs=0.8)


def test_every_link_in_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text())
    ]
    assert len(links) > 20
    for page, link in links:
        name, _, heading = link.partition("#")
        name = name or page.name
        assert (page.parent / name).exists(), (page.name, link)
        if heading:
            assert f"# {heading.replace('-', ' ')}\n" in (page.parent / name).read_text().lower(), (
                link
            )
