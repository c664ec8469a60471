"""Every page of the book, opened in headless Chromium at a phone's width with no network.

Set BOOK_HTML to check a book that is already built. Otherwise it is built here, from the
notebooks' stored outputs.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
import yaml
from playwright.sync_api import Browser, sync_playwright
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).parents[2]
INSPECT = Path(__file__).with_name("faults.js").read_text(encoding="utf-8")

BROKEN_PAGE = r"""# Broken

Sound: $x^2$, `\beta`, [a page](https://example.org) and <a href="#broken">an anchor</a>.

$$
a &= b \\ &= c \tag{1}
$$

Unsound: $\nosuchmacro$, $\frac{1}$ and \alpha.

<img src="lost.png"> <a href="lost.html">a page</a> <a href="#lost">an anchor</a>


<div style="overflow: hidden"><table style="min-width: 900px"><tr><td>wide</td></tr></table></div>
"""


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


def build(out: Path, toc: Path, source: Path = ROOT) -> Path:
    """Build a book with this book's settings but run no notebook, and return its HTML folder."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    local = config["sphinx"]["local_extensions"]
    local.update({name: str(ROOT / folder) for name, folder in local.items()})
    (out / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = ["--config", out / "_config.yml", "--toc", toc, "--path-output", out, "-qnW"]
    subprocess.run([*command, source, *options, "--keep-going"], check=True)
    return out / "_build" / "html"


def faults(browser: Browser, html: Path, toc: Path) -> list[str]:
    """What is broken on the pages that `toc` lists, one line for each fault."""
    found, pages = [], {}
    with browser.new_context(offline=True, viewport={"width": 390, "height": 800}) as context:
        for name in parse_toc_yaml(toc):
            tab, failed = context.new_page(), []
            tab.on("requestfailed", failed.append)
            path = (html / f"{name}.html").resolve()
            tab.goto(path.as_uri(), timeout=120_000)
            pages[path] = tab.evaluate(INSPECT)
            found += [f"{path.name}: {fault}" for fault in pages[path]["faults"]]
            found += [f"{path.name}: not loaded: {request.url}" for request in failed]
            tab.close()
    for path, page in pages.items():
        for link in map(urlsplit, sorted(set(page["links"]))):
            if link.scheme != "file":
                continue
            target, anchor = Path(url2pathname(link.path)), unquote(link.fragment)
            if not (target.is_file() and target.is_relative_to(html.resolve())):
                found.append(f"{path.name}: dead link: {target.name}")
            elif anchor and anchor not in pages.get(target, {"ids": ()})["ids"]:
                found.append(f"{path.name}: dead anchor: {target.name}#{anchor}")
    return found


def test_no_page_is_broken(browser, tmp_path):
    toc = ROOT / "_toc.yml"
    html = Path(os.environ.get("BOOK_HTML") or build(tmp_path, toc))
    found = faults(browser, html, toc)
    assert not found, "\n".join(found)


def test_each_kind_of_fault_is_found(browser, tmp_path):
    shutil.copytree(ROOT / "book/_static", tmp_path / "book/_static")
    (tmp_path / "broken.md").write_text(BROKEN_PAGE)
    toc = tmp_path / "_toc.yml"
    toc.write_text("format: jb-book\nroot: broken\n")
    found = faults(browser, build(tmp_path, toc, tmp_path), toc)
    assert sorted(line.split(": ")[1] for line in found) == sorted(
        2 * ["TeX error"]
        + ["missing image", "not loaded"]
        + ["raw TeX", "dead link", "dead anchor", "clipped table"]
    ), found


def test_every_page_is_in_the_table_of_contents():
    pages = {
        path.relative_to(ROOT).with_suffix("").as_posix()
        for pattern in ("*.md", "*.ipynb")
        for path in (ROOT / "book").rglob(pattern)
        if ".ipynb_checkpoints" not in path.parts
    }
    assert pages == set(parse_toc_yaml(ROOT / "_toc.yml"))
