"""The headers of Standard Webhooks."""

import hmac
from base64 import b64decode, b64encode
from hashlib import sha256


def signed_headers(secret: str, body: bytes, seconds: int) -> dict[str, str]:
    # A notification's own id may have dots, and a restored backup uses its commit numbers again.
    name = f"msg_{sha256(body).hexdigest()[:32]}"
    key = b64decode(secret.removeprefix("whsec_"))
    signature = hmac.new(key, f"{name}.{seconds}.".encode(), sha256)
    signature.update(body)
    return {
        "content-type": "application/json",
        "webhook-id": name,
        "webhook-timestamp": str(seconds),
        "webhook-signature": f"v1,{b64encode(signature.digest()).decode()}",
    }
