"""Turns the names of sites and people into names that are safe for files and folders."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

_MAX_LENGTH = 50  # letters, of up to four bytes each
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # Windows keeps these names for itself


def safe_names(names: Sequence[str]) -> list[str]:
    """Return a file name for each of these distinct names, safe and distinct on any system.

    A name that is safe is kept. Any other gets a hash of itself rather than a number, so that its
    file stays the same as others come and go.
    """
    stems = [name if _is_safe(name) else _with_hash(name) for name in names]
    uses = Counter(map(_folded, stems))
    return [
        stem if uses[_folded(stem)] == 1 else _with_hash(name)
        for name, stem in zip(names, stems, strict=True)
    ]


def _is_safe(name: str) -> bool:
    plain = re.fullmatch(r"\w([\w -]*\w)?", name) and unicodedata.is_normalized("NFC", name)
    return bool(plain) and len(name) <= _MAX_LENGTH and not _RESERVED.fullmatch(_folded(name))


def _with_hash(name: str) -> str:
    """Return the first words of a name, followed by a hash of all of it."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", name)[:_MAX_LENGTH])
    suffix = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()[:10]
    return "-".join([*words, suffix])


def _folded(name: str) -> str:
    """Return a key that is equal for any two names that some file system treats as the same."""
    return unicodedata.normalize("NFKD", name.upper().casefold())
