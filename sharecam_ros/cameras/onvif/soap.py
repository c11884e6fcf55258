"""ONVIF's XML: names, envelopes, the login token, and a reader that forgives what cameras send."""

import base64
import contextlib
import hashlib
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

__all__ = ["NAMESPACES", "SPACES", "envelope", "parse", "password_digest", "text_at"]

NAMESPACES = {
    "tds": "http://www.onvif.org/ver10/device/wsdl",
    "trt": "http://www.onvif.org/ver10/media/wsdl",
    "tr2": "http://www.onvif.org/ver20/media/wsdl",
    "tptz": "http://www.onvif.org/ver20/ptz/wsdl",
    "tt": "http://www.onvif.org/ver10/schema",
    "ter": "http://www.onvif.org/ver10/error",
}
SPACES = "http://www.onvif.org/ver10/tptz/"
"""How the URI of every coordinate space begins."""

_DECLARATIONS = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")


def envelope(body: str, header: str = "") -> str:
    """A SOAP 1.2 message in which the prefixes of NAMESPACES can be used."""
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        f'<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope" {_DECLARATIONS}>'
        f"{header and f'<s:Header>{header}</s:Header>'}<s:Body>{body}</s:Body></s:Envelope>"
    )


def password_digest(nonce: bytes, created: str, password: str) -> str:
    """The proof of the password in a WS-UsernameToken."""
    data = nonce + (created + password).encode(errors="surrogateescape")
    return base64.b64encode(hashlib.sha1(data, usedforsecurity=False).digest()).decode()


def parse(text: str) -> Element | None:
    """Return a whole SOAP envelope, with the prefixes taken off its names, or else None.

    Cameras leave prefixes undeclared, ampersands unescaped, and stray bytes in and around the XML.
    SOAP allows no document type, and without one no entity can be defined.
    """
    start = re.search(r"<(?:[\w.-]{1,99}:)?Envelope\b", text)
    if not start:
        return None
    text = _FORBIDDEN.sub("", text[start.start() :])
    found = _build(text)
    return _build(_BARE_AMPERSAND.sub("&amp;", text)) if found is None else found


def text_at(element: Element | None, path: str) -> str:
    """The text at a path below an element, or "" if either is missing."""
    return "" if element is None else element.findtext(path, "").strip()


def _build(text: str) -> Element | None:
    builder, parser, ended = TreeBuilder(), expat.ParserCreate("utf-8"), []
    parser.StartElementHandler = lambda name, attributes: builder.start(
        _local(name), {_local(key): value for key, value in attributes.items()}
    )
    parser.EndElementHandler = lambda name: ended.append(builder.end(_local(name)))
    parser.CharacterDataHandler = builder.data
    with contextlib.suppress(expat.ExpatError):  # What follows the envelope does not matter.
        parser.Parse(text, True)
    return ended[-1] if ended and ended[-1].tag == "Envelope" else None


def _local(name: str) -> str:
    return name.rpartition(":")[2]
