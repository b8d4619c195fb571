"""Find a built site's broken links, and anything that it would load from the network."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    """The anchors that a page offers and the addresses that it names."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {""}
        self.addresses: list[tuple[str, str]] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors.add(dict(attrs).get("id"))
        self.addresses += [(tag, value) for name, value in attrs if name in ("href", "src") and value]


def faults(site: Path) -> list[str]:
    pages, found = {path.resolve(): Page(path) for path in sorted(site.rglob("*.html"))}, []
    for path, page in pages.items():
        for tag, address in page.addresses:
            url = urlsplit(address)
            if url.scheme or url.netloc:
                if tag != "a" and url.scheme != "data":
                    found.append(f"{path.name} loads {address} from the network")
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not target.exists() or (
                target in pages and unquote(url.fragment) not in pages[target].anchors
            ):
                found.append(f"{path.name} has a broken link to {address}")
    return found
