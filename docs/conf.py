"""Sphinx's settings. The pages are plain Markdown, and hooks add what only the site can show:
the gallery's figures, formulas as MathML, and links from the names of functions to their pages."""

import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

import anomd

project = html_title = "anomd"
author = "The anomd developers"
copyright = "2026, the anomd developers"
release = anomd.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
default_role = "literal"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
# A dollar with a space inside it or a digit outside it is text, as in "from $4 to $12".
myst_dmath_allow_space = myst_dmath_allow_digits = False
smartquotes_action = "D"

autodoc_typehints = "none"
toc_object_entries = False
# Several keywords or attributes often share one description, and so stay one entry.
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style"), "See Also"]

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False
html_math_renderer = "mathml"

#: The names that have a page to link to.
PUBLIC = {
    *(f"anomd.{name}" for name in anomd.__all__ if callable(getattr(anomd, name))),
    *(f"anomd.plot.{name}" for name in anomd.plot.__all__),
    *(f"anomd.datasets.{name}" for name in anomd.datasets.__all__),
}


def draw_gallery(app: Sphinx, page: str, source: list[str]) -> None:
    """Run each block of the gallery, and put the figure that it draws below it."""
    if page != "gallery":
        return
    plt.switch_backend("agg")
    folder = Path(app.srcdir, "_figures")
    folder.mkdir(exist_ok=True)
    names: dict[str, Any] = {}

    def draw(block: re.Match[str]) -> str:
        exec(block[1], names)
        if not plt.get_fignums():
            return block[0]
        name = re.findall(r"anomd\.plot\.(\w+)", block[1])[-1]
        file = f"{name}-{block.start()}.png"
        plt.savefig(folder / file, dpi=150)
        plt.close("all")
        return f"{block[0]}\n\n![The figure that plot.{name} draws](_figures/{file})"

    source[0] = re.sub(r"^```python\n(.*?)^```", draw, source[0], flags=re.M | re.S)


def spaced_as_in_tex(mathml: str) -> str:
    """Close up a slash or a bar, and part a function's name from a bare argument."""
    mathml = re.sub(r"<mo([^>]*>[/|]</mo>)", r'<mo lspace="0" rspace="0"\1', mathml)
    return re.sub(r"<mo(>&ApplyFunction;</mo>\s*<m[ins])", r'<mo rspace="0.17em"\1', mathml)


def write_formula(writer: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    """Write a formula as MathML, which a browser sets with no script and no network."""
    displayed = isinstance(node, nodes.math_block)
    try:
        mathml = tex2mathml(node.astext().strip(), as_block=displayed)
        # The span and its word joiner keep a comma after the formula on the same line.
        wrapper = "{}" if displayed else '<span class="formula">{}&NoBreak;</span>'
        writer.body.append(wrapper.format(spaced_as_in_tex(mathml)))
    except MathError as error:
        logging.getLogger(__name__).warning("%s in %s", error, node.astext(), location=node)
    raise nodes.SkipNode


def link_names(app: Sphinx, tree: nodes.document) -> None:
    """Link `oneway`, `anomd.oneway`, `oneway(...)` and the types of results to their pages."""
    page = app.env.docname
    if page in ("architecture", "cpp", "equivalents", "performance"):
        return  # There the same names are also those of C++, SciPy or pingouin.
    for node in list(tree.findall(lambda x: isinstance(x, (nodes.literal, nodes.emphasis)))):
        target = "anomd." + node.astext().removeprefix("anomd.").partition("(")[0]
        linked = isinstance(node.parent, (nodes.reference, nodes.title, addnodes.pending_xref))
        if target in PUBLIC and not linked and page != f"api/{target}":
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            node.replace_self(link)
            link += node


def prepare_docstring(app: Sphinx, kind: str, name: str, *context: Any) -> None:
    """Rewrite what NumPy's style allows and Napoleon would garble."""
    lines: list[str] = context[-1]

    def section(title: str) -> slice:
        """Return the lines after a title and its underline, up to the next blank one."""
        start = lines.index(title) + 2
        return slice(start, [*lines, ""].index("", start))

    if "References" in lines:
        part = section("References")
        lines[part] = [f"- {line}" for line in lines[part]]
    if "See Also" in lines:  # A line may have several names, which are relative to the module.
        part, items = section("See Also"), []
        for line in lines[part]:
            targets, _, reason = line.partition(" : ")
            full = (f"{name.rpartition('.')[0]}.{target}" for target in targets.split(", "))
            links = ", ".join(f"`{target.removeprefix('anomd.')}`" for target in full)
            items.append(f"- {links}: {reason}")
        lines[part] = items
    # A long list of names continues on the next line.
    lines[:] = re.sub(r"^((?:\w+, )+\w+,)\n", r"\1 ", "\n".join(lines), flags=re.M).split("\n")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", draw_gallery)
    app.connect("doctree-read", link_names)
    app.connect("autodoc-process-docstring", prepare_docstring, priority=100)
