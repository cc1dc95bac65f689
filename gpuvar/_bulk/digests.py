"""Short fingerprints."""

import hashlib

# 80 bits, too many for two contents to agree by chance. Stored lines depend on this length.
_DIGEST_DIGITS = 20


def digest(data: bytes) -> str:
    """The fingerprint of a file's content or of a question."""
    return hashlib.sha256(data).hexdigest()[:_DIGEST_DIGITS]
