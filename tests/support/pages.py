"""Reads a report as its reader would."""

from html.parser import HTMLParser

_VOID = {"br", "col", "hr", "img", "input", "link", "meta", "wbr"}


class Element:
    def __init__(self, tag, attributes=()):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    @property
    def text(self):
        return "".join(each if isinstance(each, str) else each.text for each in self.children)

    def all(self, tag=None, style=None):
        found = []
        for child in self.children:
            if not isinstance(child, str):
                styles = child.attributes.get("class", "").split()
                found += [child] * (tag in (None, child.tag) and style in (None, *styles))
                found += child.all(tag, style)
        return found

    def section(self, title):
        return next((s for s in self.all("section") if s.all("h2")[0].text == title), None)

    def chart(self, title):
        return next(figure for figure in self.all("figure") if figure.all("b")[0].text == title)

    def count(self, style):
        """The shapes of this style in a chart, apart from its legend."""
        return sum(p.attributes["d"].count("M") for p in self.all("svg")[-1].all("path", style))

    @property
    def figures(self):
        tiles = self.all("dl", "figures")[0].all("div")
        return {tile.all("dt")[0].text: tile.all("dd")[0].text for tile in tiles}

    @property
    def rows(self):
        """The cells of every table row, by its first."""
        cells = ([cell.text for cell in row.all()] for row in self.all("tr"))
        return {first: rest for first, *rest in cells}


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Element("")]

    def handle_starttag(self, tag, attrs):
        element = Element(tag, attrs)
        if element.attributes.get("class") != "narrow":  # a chart's copy for phones
            self.open[-1].children.append(element)
        self.open += [element] * (tag not in _VOID)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def parse(html):
    parser = _Parser()
    parser.feed(html if isinstance(html, str) else html.decode())
    (root,) = parser.open
    assert not any(
        "nan" in p.attributes["d"] or "inf" in p.attributes["d"] for p in root.all("path")
    )
    return root


def report_in(folder):
    return parse((folder / "report.html").read_bytes())


def number(text):
    return float(text.replace(",", "").removesuffix("%")) / (100 if text.endswith("%") else 1)
