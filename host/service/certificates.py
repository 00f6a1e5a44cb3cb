"""Reads the file that --broker-ca names."""

import ssl
from pathlib import Path

from wickwatch.host.errors import InputError

MAX_FILE_BYTES = 1024 * 1024


def read_certificates(path: Path) -> list[bytes]:
    """Each in DER. The file is PEM, in any encoding that an editor saves, or DER."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check --broker-ca.") from None
    _, *blocks = raw.replace(b"\0", b"").decode("ascii", "ignore").split(ssl.PEM_HEADER)
    try:
        if len(raw) > MAX_FILE_BYTES:
            raise ValueError
        bodies = [block.partition(ssl.PEM_FOOTER)[0] for block in blocks]
        found = [ssl.PEM_cert_to_DER_cert(ssl.PEM_HEADER + body + ssl.PEM_FOOTER) for body in bodies] or [raw]
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=b"".join(found))
    except (ValueError, ssl.SSLError):
        raise InputError(f"{path} is not a certificate. Give --broker-ca a PEM or DER file.") from None
    return found
