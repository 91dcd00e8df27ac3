"""Sphinx's settings for the site, which `make docs` builds."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import batchmeans

project = "batchmeans"
release = batchmeans.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4  # so that a link to a heading is written as on GitHub

# In a docstring, `estimate` links to that name.
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"batchmeans {release}"
html_math_renderer = "mathml"
html_theme_options = {"light_css_variables": {"code-font-size": "74%"}}  # 100 columns fit
html_show_copyright = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def write_formula(writer, node):
    """Browsers draw MathML themselves, so the site needs no script and no network."""
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    if unknown := re.findall(r"\\[a-zA-Z]+", mathml):
        raise ValueError(f"the formula {node.astext()} has unknown commands: {unknown}")
    # The converter leaves no gap in "log m", and browsers leave wide ones around bars and slashes.
    name = r"(?<!<msub>)(?<!<msup>)<mi>(log|ln|det|exp|cos|sin)</mi>(?=<m[in]>)"
    mathml = re.sub(name, r'\g<0><mspace width="0.2em"/>', mathml)
    mathml = re.sub(r"<mo(?=[^>]*>&#x000(2F|7C);)", '<mo lspace="0" rspace="0"', mathml)
    writer.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def public_names():
    """An entry for each function, and then for each class with its methods."""
    classes = [name for name in batchmeans.__all__ if isinstance(getattr(batchmeans, name), type)]
    yield "\nFunctions\n---------\n"
    yield from (f".. autofunction:: {name}\n" for name in batchmeans.__all__ if name not in classes)
    yield "Classes\n-------\n"
    options = "   :members:\n   :inherited-members: Estimate, BaseException, Mapping, tuple\n"
    yield from (f".. autoclass:: {name}\n{options}" for name in classes)


def sidebar():
    """The README's table of pages. Sphinx warns of any page that the table lacks."""
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    parts = re.split(r"^\| \*\*(.+?)\*\*", readme.partition("## The manual")[2], flags=re.MULTILINE)
    for title, rows in zip(parts[1::2], parts[2::2], strict=True):
        links = re.findall(r"\[([^]]+)\]\(docs/([\w-]+)\.\w+\)", rows)
        entries = "".join(
            f"{text} <{'self' if name == 'index' else name}>\n" for text, name in links
        )
        yield f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}```\n"


def complete_page(app, page, source):
    if generate := {"index": sidebar, "api": public_names}.get(page):
        source[0] += "\n".join(generate())


def setup(app):
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", complete_page)
