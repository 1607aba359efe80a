"""HTML: a page that needs no other file and runs no script, and its parts for notebooks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pyprob.display import svg_forests, svg_trees
from pyprob.display.content import Entry, Section
from pyprob.display.lettering import markup

# Every rule is under .pyprob, and text keeps its colour, so as not to upset a notebook's style.
_STYLE = """<style>
.pyprob { font: 15px/1.45 Helvetica, Arial, "Liberation Sans", sans-serif }
.pyprob h2 { font-size: 1.4em; margin: 1.4em 0 0.1em; overflow-wrap: anywhere }
.pyprob .note { margin: 0.2em 0; opacity: 0.75; overflow-wrap: anywhere }
.pyprob details { margin: 0.9em 0; border: 1px solid #d5dbe1; border-radius: 6px;
  background: white; color: #1f2933 }
.pyprob summary { display: list-item; padding: 0.45em 0.8em; cursor: pointer; font-weight: bold }
.pyprob details[open] summary { border-bottom: 1px solid #e8ecef; margin-bottom: 0.5em }
.pyprob details .note { margin: 0.2em 0.9em; font-size: 0.9em }
.pyprob .bar { display: inline-block; width: 120px; height: 8px; margin-left: 1em;
  border-radius: 4px; overflow: hidden; background: #e3e8ed }
.pyprob .bar span { display: block; height: 100%; background: #1d5fa8 }
.pyprob .picture { overflow-x: auto; padding: 0 0.3em 0.3em }
.pyprob .picture svg { display: block; max-width: none }
.pyprob .brackets { font-family: monospace }
.pyprob nav { max-height: 16em; overflow-y: auto }
.pyprob nav a { color: #1d5fa8 }
.pyprob nav .note { margin-left: 0.6em }
</style>"""

_HEAD = """<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>body { margin: 1.5em 2em; background: #f5f7f9; color: #1f2933 }</style>"""


def document(sections: Sequence[Section]) -> str:
    """A whole page, which begins with a list of the sentences if there are several."""
    parts = [_section(each, f' id="sentence-{n}"') for n, each in enumerate(sections, 1)]
    title = sections[0].sentence if len(sections) == 1 else f"{len(sections):,} sentences"
    if len(sections) > 1:
        items = (
            f'<li><a href="#sentence-{number}"><bdi>{markup(each.sentence)}</bdi></a> '
            f'<span class="note">{markup(each.notes[0])}</span></li>'
            for number, each in enumerate(sections, 1)
        )
        parts.insert(0, f"<nav><ol>{''.join(items)}</ol></nav>")
    body = _styled("\n".join(parts))
    return f"{_HEAD}\n<title>{markup(title)}</title>\n</head>\n<body>\n{body}\n</body>\n</html>\n"


def section(content: Section) -> str:
    """The HTML of one sentence, for a notebook."""
    return _styled(_section(content))


def analysis(entry: Entry) -> str:
    """The HTML of one analysis, for a notebook."""
    remark = f'<p class="note">{markup(entry.remark())}{_bar(entry)}</p>' if entry.remark() else ""
    return _styled(remark + _picture(svg_trees.draw(entry.tree, entry.lfg).svg()))


def table(figures: Mapping[str, float]) -> str:
    """An HTML table of counts and rates, for a notebook."""
    rows = (
        f'<tr><th style="text-align: left">{markup(name)}</th>'
        f"<td>{value if isinstance(value, int) else f'{value:.4f}'}</td></tr>"
        for name, value in figures.items()
    )
    return f"<table>{''.join(rows)}</table>"


def _styled(body: str) -> str:
    # A notebook's MathJax would take words with dollar signs for formulae.
    return f'<div class="pyprob tex2jax_ignore mathjax_ignore">{_STYLE}\n{body}</div>'


def _section(content: Section, attributes: str = "") -> str:
    parts = [f"<h2><bdi>{markup(content.sentence)}</bdi></h2>", _notes(content.notes)]
    for title, entry in content.titled():
        picture = _picture(svg_trees.draw(entry.tree, entry.lfg).svg())
        brackets = f'<p class="note brackets">{markup(entry.tree.brackets())}</p>'
        parts.append(_card("analysis", markup(title) + _bar(entry), picture + brackets))
    if content.diagram is not None:
        picture = _picture(svg_forests.draw(content.diagram).svg())
        parts.append(_card("forest", "Packed forest", _notes(content.diagram.notes) + picture))
    return f"<section{attributes}>{''.join(parts)}</section>"


def _notes(notes: Sequence[str]) -> str:
    return "".join(f'<p class="note">{markup(note)}</p>' for note in notes)


def _card(kind: str, summary: str, body: str) -> str:
    return f'\n<details class="{kind}" open><summary>{summary}</summary>{body}</details>'


def _picture(svg: str) -> str:
    return f'<div class="picture">{svg}</div>'


def _bar(entry: Entry) -> str:
    if entry.probability is None or entry.fallback:
        return ""
    return f'<span class="bar"><span style="width: {entry.probability:.1%}"></span></span>'
