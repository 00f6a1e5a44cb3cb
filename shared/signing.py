"""Signs commands and acknowledgements with HMAC-SHA256, which MicroPython does not ship.

A signed message is `{"mac":"<32 hex digits>","body":<JSON>}`, with no other spacing around the
body, so the board checks the bytes as they came before it parses anything.
"""

import json
from binascii import hexlify
from hashlib import sha256

_BLOCK_BYTES = 64
_HEAD = b'{"mac":"'
_MIDDLE = b'","body":'
_MAC_DIGITS = 32
_BODY_AT = len(_HEAD) + _MAC_DIGITS + len(_MIDDLE)


class Signer:
    def __init__(self, key: bytes) -> None:
        """The key is at most 64 bytes long."""
        self._inner_key = self._outer_key = b""
        for byte in key + bytes(_BLOCK_BYTES - len(key)):
            self._inner_key += bytes((byte ^ 0x36,))
            self._outer_key += bytes((byte ^ 0x5C,))

    def sign(self, kind: str, body: dict) -> bytes:
        text = json.dumps(body, separators=(",", ":")).encode()
        return _HEAD + self._mac(kind, text) + _MIDDLE + text + b"}"

    def verify(self, kind: str, message: bytes) -> dict | None:
        """The body, or None unless the message was signed with this key for this kind of topic."""
        text = message[_BODY_AT:-1]
        expected = _HEAD + self._mac(kind, text) + _MIDDLE
        # Comparing digests keeps the time taken from telling how much of a guess was right.
        if sha256(message[:_BODY_AT] + message[-1:]).digest() != sha256(expected + b"}").digest():
            return None
        return json.loads(text)

    def _mac(self, kind: str, text: bytes) -> bytes:
        inner = sha256(self._inner_key + kind.encode() + b"\n" + text).digest()
        return hexlify(sha256(self._outer_key + inner).digest())[:_MAC_DIGITS]
