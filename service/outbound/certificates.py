"""The certificates that outbound requests trust."""

import os
import ssl
from functools import cache
from pathlib import Path

import certifi

from models.errors import CasecastError


@cache
def trusted_certificates() -> ssl.SSLContext:
    """Those in SSL_CERT_FILE, as PEM or DER. Without it, the system's and certifi's, since either may be bare."""
    name = os.environ.get("SSL_CERT_FILE")
    if not name:
        context = ssl.create_default_context()
        context.load_verify_locations(certifi.where())
        return context
    try:
        content = Path(name).read_bytes()
        if b"-----BEGIN" in content:
            return ssl.create_default_context(cafile=name)
        return ssl.create_default_context(cadata=content or b"\0")
    except OSError as error:
        problem = "holds no certificate" if isinstance(error, ssl.SSLError) else "cannot be read"
        detail = (
            f"The file that SSL_CERT_FILE names {problem}. Give the path of a PEM or DER file, or unset it."
        )
        raise CasecastError("bad_certificate_file", detail) from None
