"""The manual's commands run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bayes_sr.model.spec import Spec, load_spec

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", text(page), re.M | re.S)
    return [block for block in found if block[0] in languages]


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.validate
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_the_commands_run(page, tmp_path):
    for folder in ("data", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for _, name, content in blocks(page, "toml"):
        if name:
            (tmp_path / name).write_text(content, encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, program in (("sh", ["sh", "-ex"]), ("python", [sys.executable])):
        script = tmp_path / f"page.{language}"
        script.write_text("".join(block[2] for block in blocks(page, language)), encoding="utf-8")
        ran = subprocess.run(
            [*program, script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
        )
        assert ran.returncode == 0, ran.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_models_pages_have_every_key_and_their_examples_are_valid(tmp_path):
    pages = [ROOT / "docs" / f"{name}.md" for name in ("models", "life-cycles")]
    for name, value in Spec():
        for key in dict(value) if hasattr(value, "model_dump") else [name]:
            assert re.search(rf"`\[?{key}\]?`|^{key} =", "".join(map(text, pages)), re.M), key
    for _, _, content in (block for page in pages for block in blocks(page, "toml")):
        (tmp_path / "example.toml").write_text(content, encoding="utf-8")
        assert load_spec(tmp_path / "example.toml").changed(name="custom") != Spec()
