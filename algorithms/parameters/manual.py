"""The manual behind the Help buttons. A browser shows no Markdown, so Qt turns it into HTML."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QTextDocument

_ROOT = Path(__file__).parents[2]
_STYLE = (
    "<meta charset='utf-8'><style>body{max-width:56em;margin:2em auto;padding:0 1em;"
    "font:16px/1.45 sans-serif!important}table{border-collapse:collapse;margin:1em 0!important}"
    "td{border:1px solid #ccc;padding:.3em .6em!important}tr:first-child{font-weight:600}"
    "h1,h2,h3{margin:1.2em 0 .4em!important}img{max-width:100%}</style></head>"
)


def page_address(name: str) -> str:
    """Of a page in docs. Where the plugin's folder is read-only, that is its plain text."""
    page = _ROOT / "docs" / f"{name}.md"
    try:
        for source in (_ROOT / "README.md", *_ROOT.glob("docs/*.md"), *_ROOT.glob("examples/*.md")):
            _render(source)
        page = page.with_suffix(".html")
    except (OSError, AttributeError):  # Qt reads Markdown from 5.14 on
        page = page.with_suffix(".md")
    return QUrl.fromLocalFile(str(page)).toString()


def _render(source: Path) -> None:
    """Beside the source, so that links to pictures and examples hold."""
    target = source.with_suffix(".html")
    if target.exists() and target.stat().st_mtime >= source.stat().st_mtime:
        return
    document = QTextDocument()
    document.setMarkdown(source.read_text("utf-8").replace("<br>", " · "))
    html = re.sub(r'(href="[^":]*)\.md\b', r"\1.html", document.toHtml())
    html = re.sub(r"<h(\d)([^>]*)>(.*?)</h\1>", _with_anchor, html)
    target.write_text(html.replace("</head>", _STYLE, 1), "utf-8")


def _with_anchor(heading: re.Match[str]) -> str:
    words = re.findall(r"\w+", re.sub(r"<[^>]*>", "", heading[3]).lower())
    return f'<h{heading[1]} id="{"-".join(words)}">{heading[3]}</h{heading[1]}>'
