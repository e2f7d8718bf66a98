"""One HTML file that opens offline. Everything handed to it is shown as text."""

import base64
import hashlib
import io
import math
from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path

from matplotlib.figure import Figure

from ..io._atomic import replacing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2126; background: #fff;
       max-width: 70rem; margin: 0 auto; padding: 1rem 1.5rem 4rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5d9dd }
nav a { margin-right: 1rem; color: #0b5c9e; display: inline-block }
.warning { background: #fff4d6; border-left: 4px solid #d98e00; padding: .5rem .8rem }
figure { margin: 1.5rem 0 }
img { max-width: 100%; height: auto }
figcaption { color: #4b545c; font-size: .9rem }
.table { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem 0; overflow-wrap: break-word }
th, td { padding: .25rem .8rem; border-bottom: 1px solid #e3e6e9; text-align: left }
td.number { text-align: right; font-variant-numeric: tabular-nums }
.controls { display: flex; gap: 1rem; align-items: center }
.controls input { flex: 1 }
.controls button { min-width: 4.5rem; font: inherit }
.controls output { min-width: 7rem }
"""

_SCRIPT = """
for (const slider of document.querySelectorAll(".slider")) {
  const images = [...slider.querySelectorAll("img")];
  const [button, range, label] = slider.querySelector(".controls").children;
  let timer = null;
  const show = () => {
    images.forEach((image, index) => { image.hidden = index !== range.valueAsNumber; });
    label.textContent = images[range.valueAsNumber].alt;
  };
  const advance = () => { range.value = (range.valueAsNumber + 1) % images.length; show(); };
  range.addEventListener("input", show);
  button.addEventListener("click", () => {
    timer = timer === null ? setInterval(advance, 200) : (clearInterval(timer), null);
    button.textContent = timer === null ? "Play" : "Pause";
  });
  show();
}
"""


def png(figure: Figure, dpi: float = 110) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def _image(picture: Figure | bytes, description: str, hidden: bool = False) -> str:
    data = picture if isinstance(picture, bytes) else png(picture)
    kind = "jpeg" if data.startswith(b"\xff\xd8") else "png"
    source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{escape(description)}" src="{source}"{" hidden" * hidden}>'


def _cell(value: object) -> str:
    if isinstance(value, Integral):
        return f'<td class="number">{int(value):,}</td>'
    if isinstance(value, Real):
        number = float(value)
        text = f"{number:,.0f}" if 1e3 <= abs(number) < 1e9 else f"{number:.3g}"
        return f'<td class="number">{"&ndash;" if math.isnan(number) else text}</td>'
    return f"<td>{escape('' if value is None else str(value))}</td>"


class Page:
    """A report, built from top to bottom. A picture is a Figure, or PNG or JPEG bytes."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._links: list[str] = []
        self._parts: list[str] = []

    def section(self, heading: str) -> None:
        anchor = f"section-{len(self._links) + 1}"
        self._links.append(f'<a href="#{anchor}">{escape(heading)}</a>')
        self._parts.append(f'<h2 id="{anchor}">{escape(heading)}</h2>')

    def text(self, paragraph: str) -> None:
        self._parts.append(f"<p>{escape(paragraph)}</p>")

    def warnings(self, warnings: Sequence[str]) -> None:
        if warnings:
            self.section("Warnings")
        self._parts += (f'<p class="warning">{escape(warning)}</p>' for warning in warnings)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        head = "".join(f"<th>{escape(heading)}</th>" for heading in header)
        body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
        self._parts.append(f'<div class="table"><table><tr>{head}</tr>\n{body}</table></div>')

    def figure(self, picture: Figure | bytes, caption: str) -> None:
        self._parts.append(
            f"<figure>{_image(picture, caption)}<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def slider(self, pictures: Iterable[tuple[str, Figure | bytes]], caption: str) -> None:
        """Show one of the (label, picture) pairs at a time, starting on the last."""
        *earlier, last = [
            (label, picture if isinstance(picture, bytes) else png(picture))
            for label, picture in pictures
        ]
        images = [_image(picture, label, hidden=True) for label, picture in earlier]
        controls = (
            '<div class="controls"><button type="button">Play</button><input type="range" '
            f'aria-label="Frame" min="0" max="{len(earlier)}" value="{len(earlier)}">'
            "<output></output></div>"
        )
        self._parts.append(
            f'<figure class="slider">{controls}{"".join(images)}{_image(last[1], last[0])}'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def write(self, path: Path) -> Path:
        digest = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
        policy = (
            f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
            f"script-src 'sha256-{digest}'"
        )
        lines = [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{self._title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{self._title}</h1>\n<nav>{' '.join(self._links)}</nav>",
            *self._parts,
            f"<script>{_SCRIPT}</script>\n</body>\n</html>\n",
        ]
        with replacing(path) as draft:
            draft.write_text("\n".join(lines), encoding="utf-8", errors="replace")
        return path
