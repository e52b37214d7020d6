"""Making a user's text inert in a terminal and in a notebook."""

import html


def printable(text: str) -> str:
    """Without the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def inert_html(text: str) -> str:
    """Escaped for HTML, with each sign that could start MathJax in an element of its own."""
    escaped = html.escape(printable(text))
    return escaped.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
