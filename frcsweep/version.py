"""The versions that results record."""

import functools
import hashlib
from pathlib import Path

__version__ = "0.2.0"

# Raise it, and add a migration, when a stored result would otherwise be read differently.
FORMAT_VERSION = 1


@functools.cache
def code_digest(*patterns: str) -> str:
    """A hash of the source of frcsweep, or of its files that match the patterns, whatever their line ends."""
    digest = hashlib.sha256()
    for pattern in patterns or ["**/*.py"]:
        for source in sorted(Path(__file__).parent.glob(pattern), key=Path.as_posix):
            digest.update(source.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:16]
