"""A page as a browser would take it apart."""

import json
from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.pieces, self.data = [], [], None
        self.feed(file.read_text() if hasattr(file, "read_text") else file.read().decode())

    @property
    def text(self):
        return " ".join(" ".join(text for text, _ in self.pieces).split())

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        tag, attributes = self.tags[-1] if self.tags else ("", {})
        if tag == "script" and text.strip():
            self.data = json.loads(text)
        elif tag != "style" and text.strip():
            self.pieces.append((text, attributes.get("dir")))
