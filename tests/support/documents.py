"""Reading briefings and charts back."""

import io
from html.parser import HTMLParser
from xml.etree import ElementTree

from pypdf import PdfReader


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def svg_text(content):
    return " ".join("".join(one.itertext()) for one in ElementTree.fromstring(content).iterfind(".//{*}text"))


class Html(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data
