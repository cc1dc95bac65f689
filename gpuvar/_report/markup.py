"""The pieces of HTML that the page is made of. All words that they are given stay text."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any

from gpuvar._report.axes import NARROW, WIDE
from gpuvar._support.tables import Table, escaped

_NOTHING_FROM_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_PHONE = "screen and (max-width: 600px)"
# A browser would break a line after the hyphens of "--fit".
_FLAG = re.compile(r"(?<!\S)--[a-z-]{1,20}")
_FIGURE_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
# Matplotlib's settings, its parser of formulas and the filters of warnings are all shared between threads.
_DRAWING = threading.Lock()
_STYLE = f"""
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 52rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }}
h1 {{ font-size: 1.5rem; margin-bottom: 0 }}
h2 {{ font-size: 1.15rem; margin: 2rem 0 .4rem }}
h3 {{ font-size: 1rem; margin: 1.5rem 0 .3rem }}
p {{ margin: .5rem 0 }}
img {{ width: 100%; height: auto; margin: .5rem 0 }}
.lead, .warning {{ border-left: 4px solid #0072b2; background: #e8f2f9; padding: .5rem 1rem; margin: 1rem 0 }}
.warning {{ border-color: #d55e00; background: #fdf0e6 }}
.headline {{ font-size: 1.45rem; font-weight: 600; line-height: 1.3 }}
.flag {{ white-space: nowrap }}
img.narrow {{ display: none }}
.caution {{ font-size: .9rem }}
.aside {{ color: #555; font-size: .9rem }}
.scroll {{ overflow-x: auto }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .5rem 0; overflow-wrap: normal }}
th, td {{ padding: .25rem .6rem; border-bottom: 1px solid #ddd; vertical-align: top }}
thead th {{ vertical-align: bottom }}
thead th::first-letter {{ text-transform: uppercase }}
.facts td {{ overflow-wrap: anywhere }}
.small table {{ font-size: .85rem; width: 100% }}
summary {{ cursor: pointer; margin-top: 1rem; font-weight: 600 }}
@media {_PHONE} {{
  body {{ margin: 1rem auto }}
  img.narrow {{ display: inline }}
  img.wide {{ display: none }}
  .headline {{ font-size: 1.25rem }}
  table {{ font-size: .85rem }}
  .small table {{ font-size: .75rem }}
  th, td {{ padding: .25rem .25rem }}
}}
@page {{ margin: 15mm }}
@media print {{
  body {{ font-size: 10pt; margin: 0; max-width: none }}
  img, tr, .lead, .warning {{ break-inside: avoid }}
  h2, h3, h2 + p {{ break-after: avoid }}
  table + p {{ break-before: avoid }}
  .scroll {{ overflow: visible }}
  .small table {{ font-size: 8pt }}
  details table {{ overflow-wrap: anywhere }}
  details th, details td {{ padding: .15rem }}
  details:not([open]) {{ display: none }}
}}
"""


def document(title: str, parts: list[str]) -> str:
    """A whole page that needs nothing from outside."""
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FROM_OUTSIDE}">'
        f"<title>{escaped(title)}</title><style>{_STYLE}</style>"
    )
    body = "\n".join([heading(title, level=1), *parts])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>\n{body}\n</body></html>\n'


def heading(words: str, level: int = 2) -> str:
    return f"<h{level}>{escaped(words)}</h{level}>"


def paragraph(words: str, style: str = "") -> str:
    text = _FLAG.sub(r'<span class="flag">\g<0></span>', escaped(words))
    return f'<p class="{style}">{text}</p>'


def aside(words: str) -> str:
    return paragraph(words, "aside")


def box(parts: list[str], style: str) -> str:
    return f'<div class="{style}">{"".join(parts)}</div>'


def closed(title: str, parts: list[str]) -> str:
    """A section that the reader can open."""
    return f"<details><summary>{escaped(title)}</summary>{''.join(parts)}</details>"


def table(content: Table, style: str = "") -> str:
    """A table that scrolls sideways by itself where it is too wide."""
    return box([content.html(whole=True)], f"scroll {style}")


def picture(draw: Callable[[Any], object], height: float, description: str) -> str:
    """A figure that `draw` makes on the given axes. It is drawn twice, since a shrunken one is illegible on a phone.

    The style chooses between the two. A <picture> would keep the phone's for printing too.
    """
    return "".join(
        f'<img class="{style}" alt="{description}" src="{_svg_address(draw, width, height)}">'
        for style, width in (("wide", WIDE), ("narrow", NARROW))
    )


def _svg_address(draw: Callable[[Any], object], width: float, height: float) -> str:
    """SVG whose text stays text, so that the browser's fonts show names in any script."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    buffer = io.BytesIO()
    with _DRAWING, rc_context(_FIGURE_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(width, height), dpi=FigureCanvasSVG.fixed_dpi)
        FigureCanvasSVG(figure)
        draw(figure.subplots())
        ConstrainedLayoutEngine().execute(figure)  # a figure that has a layout of its own is drawn twice when saved
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
