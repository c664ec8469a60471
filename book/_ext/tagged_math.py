r"""Sphinx extension that lets a display of several lines carry the paper's equation number.

Sphinx wraps such a display in ``split``, inside which TeX forbids ``\tag``.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx

TAG = re.compile(r"\\tag\*?\{[^{}]*\}")
WHOLE_DISPLAY = re.compile(r"\\begin\{(align|gather|multline)\*?\}")


def lift_tags(app: Sphinx, doctree: nodes.document) -> None:
    for block in doctree.findall(nodes.math_block):
        tex = block.astext().strip()
        tags = TAG.findall(tex)
        if block.get("nowrap") or not tags or r"\\" not in tex:
            continue
        if not WHOLE_DISPLAY.match(tex):
            tex = rf"\[\begin{{split}}{TAG.sub('', tex)}\end{{split}}{''.join(tags)}\]"
        block["nowrap"] = True
        block[:] = [nodes.Text(tex)]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", lift_tags)
    return {"parallel_read_safe": True}
