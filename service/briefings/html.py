"""A briefing as one HTML file that loads nothing and runs nothing."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from service.briefings.document import Document, Paragraph, Picture, Section, TableColumn
from service.briefings.drawing import ACCENT, GRID, INK, LINE, MUTED, WARNING, Canvas, drawing

POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_PICTURE_HEIGHT = 215  # points

_STYLE = f"""
@page {{ size: A4; margin: 14mm }}
body {{ max-width: 52rem; margin: 0 auto; padding: 24px 16px; color: {INK}; background: #fff;
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }}
h1 {{ margin: 2px 0 4px; font-size: 1.55em; line-height: 1.2 }}
h2 {{ margin: 1.3em 0 0.4em; padding-bottom: 3px; border-bottom: 1px solid {LINE}; font-size: 1.1em }}
p {{ margin: 0.4em 0 }}
header p, footer, small {{ color: {MUTED}; font-weight: normal }}
header .kind {{ color: {ACCENT}; font-weight: 600 }}
footer {{ margin-top: 2em; font-size: 0.8em }}
.warning {{ padding: 6px 10px; background: {WARNING} }}
.labelled {{ display: flex; flex-wrap: wrap; gap: 0 12px }}
.labelled b {{ width: 10em }}
.labelled span, figure {{ flex: 1 1 19em }}
.pictures {{ display: flex; flex-wrap: wrap; gap: 16px; margin-top: 1em }}
figure {{ margin: 0 }}
figcaption {{ font-weight: 600 }}
img {{ width: 100% }}
.table {{ overflow-x: auto }}
table {{ width: 100%; border-collapse: collapse; font-size: 0.93em; overflow-wrap: normal }}
th, td {{ padding: 4px 10px 4px 0; border-bottom: 1px solid {GRID}; text-align: left; vertical-align: top }}
small {{ display: block }}
.number {{ text-align: right; white-space: nowrap }}
@media print {{ body {{ padding: 0; font-size: 12px }} section {{ break-inside: avoid }} }}
"""


def render_html(document: Document) -> bytes:
    title = escape(document.title)
    return f"""<!doctype html>
<html lang="{document.language}">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
<header><p class="kind">{escape(document.kind)}</p><h1>{title}</h1><p>{escape(document.subtitle)}</p></header>
<main>{"".join(map(_write_section, document.sections))}</main>
<footer>{escape(document.footer)}</footer>
</html>
""".encode()


def _write_section(section: Section) -> str:
    figures = "".join(_write_figure(picture, 560 / len(section.pictures)) for picture in section.pictures)
    parts = [
        section.title and f"<h2>{escape(section.title)}</h2>",
        *map(_write_paragraph, section.paragraphs),
        figures and f'<div class="pictures">{figures}</div>',
        _write_table(section.title, section.table) if section.table else "",
    ]
    return "\n<section>" + "\n".join(filter(None, parts)) + "</section>"


def _write_paragraph(paragraph: Paragraph) -> str:
    text = escape(paragraph.text)
    if paragraph.label:
        return f'<p class="labelled"><b>{escape(paragraph.label)}</b> <span>{text}</span></p>'
    return f'<p class="warning">{text}</p>' if paragraph.is_warning else f"<p>{text}</p>"


def _write_figure(picture: Picture, width: float) -> str:
    with drawing():
        canvas = Canvas(width, _PICTURE_HEIGHT)
        canvas.place(picture, 1, 6, width - 6, _PICTURE_HEIGHT - 8)
        image = b64encode(canvas.save("png")).decode()
    caption = f"<figcaption>{escape(picture.title)}</figcaption>"
    return f'<figure>{caption}<img alt="{escape(picture.description)}" src="data:image/png;base64,{image}"></figure>'


def _write_table(label: str, columns: Sequence[TableColumn]) -> str:
    def write(tag: str, column: TableColumn, content: str, colour: str | None = None) -> str:
        attributes = ' class="number"' * column.is_number + (f' style="color: {colour}"' if colour else "")
        return f"<{tag}{attributes}>{content}</{tag}>"

    head = "".join(
        write("th", one, f"{escape(one.title)}<small>{escape(one.note)}</small>") for one in columns
    )
    cells = ([write("td", one, escape(cell.text), cell.colour) for cell in one.cells] for one in columns)
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="table" tabindex="0" role="group" aria-label="{escape(label)}">{table}</div>'
