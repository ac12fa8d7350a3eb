"""A push service with one device, written from RFC 8291 and RFC 8292 rather than with pywebpush."""

import json
import os
import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from time import time

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.delivery.conftest import Receiver


class PushService(Receiver):
    def __init__(self):
        super().__init__()
        self.origin = f"http://127.0.0.1:{self.port}"
        self.flags = "--push-services", self.origin, "--allow-private-webhooks"
        self._key, self._auth = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)
        self._point = self._key.public_key().public_bytes(
            Encoding.X962, PublicFormat.UncompressedPoint
        )

    def subscription(self, name="device"):
        """As a browser gives it."""
        keys = {"p256dh": _encoded(self._point), "auth": _encoded(self._auth)}
        return {"endpoint": f"{self.origin}/{name}", "expirationTime": None, "keys": keys}

    def receive(self, server_key, status=201):
        """The next message, with its `path` and `claims`. It must be signed with the key."""
        request = self.take().answer(status)
        assert request.headers["content-encoding"] == "aes128gcm"
        assert int(request.headers["ttl"]) > 0
        assert len(request.body) <= 4096
        claims = _verified(request.headers["authorization"], server_key)
        assert claims["aud"] == self.origin
        assert time() < claims["exp"] <= time() + 86_400
        return json.loads(self._decrypted(request.body)) | {"path": request.path, "claims": claims}

    def _decrypted(self, body):
        salt, theirs, sealed = body[:16], body[21 : 21 + body[20]], body[21 + body[20] :]
        secret = self._key.exchange(ec.ECDH(), _public_key(theirs))
        material = _derived(secret, self._auth, b"WebPush: info\0" + self._point + theirs, 32)
        key = _derived(material, salt, b"Content-Encoding: aes128gcm\0", 16)
        nonce = _derived(material, salt, b"Content-Encoding: nonce\0", 12)
        padded = AESGCM(key).decrypt(nonce, sealed, None).rstrip(b"\0")
        assert padded.endswith(b"\2")  # the last record
        return padded[:-1]


def _verified(authorization, server_key):
    token, key = re.fullmatch(r"vapid t=(\S+), ?k=(\S+)", authorization).groups()
    assert key == server_key
    header, claims, signature = map(_decoded, token.split("."))
    assert json.loads(header)["alg"] == "ES256"
    pair = encode_dss_signature(int.from_bytes(signature[:32]), int.from_bytes(signature[32:]))
    _public_key(_decoded(key)).verify(pair, token.rpartition(".")[0].encode(), ec.ECDSA(SHA256()))
    return json.loads(claims)


def _derived(material, salt, info, length):
    return HKDF(SHA256(), length, salt, info).derive(material)


def _public_key(point):
    return ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)


def _encoded(data):
    return urlsafe_b64encode(data).decode().rstrip("=")


def _decoded(text):
    return urlsafe_b64decode(text + "==")
