"""A page as a reader meets it: its text, its tags and its figures."""

import base64
import re
from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.rows, self._text, self._in = html, [], [], [], None
        self.feed(html)
        self.text = " ".join("".join(self._text).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag in ("script", "style", "td", "th"):
            self._in = tag
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._text.append(" ")

    def handle_endtag(self, tag):
        if tag == self._in:
            self._in = None

    def handle_data(self, data):
        if self._in in ("td", "th"):
            self.rows[-1][-1] += data
        if self._in not in ("script", "style"):
            self._text.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]

    def row(self, start):
        """The first row of any table with this first cell."""
        return next(row for row in self.rows if row[0] == start)

    @property
    def figures(self):
        """Each figure's SVG, by name."""
        images = map(_decoded, self.values("src"))
        return dict(zip(self.values("data-name"), images, strict=True))

    @property
    def downloads(self):
        return {a["download"]: _decoded(a["href"]) for _, a in self.tags if "download" in a}


def _decoded(address):
    return base64.b64decode(address.partition("base64,")[2]).decode()


def numbers(text):
    return [float(found.replace(",", "")) for found in re.findall(r"-?\d[\d,]*(?:\.\d+)?", text)]
