"""Secrets as Fernet tokens (AES-128-CBC with HMAC-SHA256), and the column types that hold them."""

import hashlib
import json
from base64 import urlsafe_b64encode
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from sqlalchemy import JSON, Dialect, Text, TypeDecorator

from models.errors import CasecastError

PREFIX = "encrypted:1:"  # With the format's number. No URL or webhook secret starts so.


class SecretKeyError(CasecastError):
    status = 503


class Cipher:
    """The first key encrypts, and any of them decrypts. With none, text stays as it is."""

    def __init__(self, keys: Sequence[str] = ()) -> None:
        # Keys are long and random, so a hash is enough to give them Fernet's size.
        self._keys = [Fernet(urlsafe_b64encode(hashlib.sha256(key.encode()).digest())) for key in keys]

    @property
    def has_key(self) -> bool:
        return bool(self._keys)

    def encrypt(self, text: str) -> str:
        return PREFIX + self._keys[0].encrypt(text.encode()).decode() if self._keys else text

    def decrypt(self, stored: str) -> str:
        if not is_encrypted(stored):
            return stored
        if not self._keys:
            detail = "The secrets are encrypted, but CASECAST_SECRET_KEYS is not set. Set it to their key."
            raise SecretKeyError("secret_key_missing", detail)
        try:
            return MultiFernet(self._keys).decrypt(stored.removeprefix(PREFIX).encode()).decode()
        except InvalidToken:
            raise SecretKeyError(
                "wrong_secret_key",
                "The secrets were encrypted with a key that CASECAST_SECRET_KEYS lacks. Nothing was changed. Add "
                "that key to it; if the key is lost, see `casecast secrets --help`.",
            ) from None


def is_encrypted(stored: object) -> bool:
    return isinstance(stored, str) and stored.startswith(PREFIX)


# Of its engine, a column's type is told only the dialect. Each engine has a dialect object of its own.
CIPHERS: WeakKeyDictionary[Dialect, Cipher] = WeakKeyDictionary()


class SecretText(TypeDecorator[str]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and CIPHERS[dialect].encrypt(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return value and CIPHERS[dialect].decrypt(value)


class SecretJson(TypeDecorator[dict[str, Any]]):
    """An object, which is stored as a JSON string when it is encrypted."""

    impl = JSON(none_as_null=True)
    cache_ok = True

    def process_bind_param(self, value: dict[str, Any] | None, dialect: Dialect) -> Any:
        cipher = CIPHERS[dialect]
        return cipher.encrypt(json.dumps(value)) if value and cipher.has_key else value

    def process_result_value(self, value: Any, dialect: Dialect) -> Any:
        return json.loads(CIPHERS[dialect].decrypt(value)) if is_encrypted(value) else value
