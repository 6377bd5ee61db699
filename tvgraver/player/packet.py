"""Nested fields with NumPy arrays among them, as bytes for assets/js/shared/packet.js.

A packet is the header's length in 8 bytes, a JSON header, then each array, aligned to 8 bytes.
"""

import json
import math
from collections.abc import Mapping

import numpy as np


def pack(fields: Mapping[str, object]) -> bytes:
    index: list[tuple[list[str], str, int, int]] = []
    body = bytearray()

    def extract(value: object, path: list[str]) -> object:
        if isinstance(value, Mapping):
            return {name: extract(item, [*path, name]) for name, item in value.items()}
        if isinstance(value, np.ndarray):
            index.append((path, value.dtype.name, len(body), value.size))
            body.extend(value.tobytes() + bytes(-value.nbytes % 8))
            return None
        return None if isinstance(value, float) and not math.isfinite(value) else value

    header = json.dumps({"fields": extract(fields, []), "arrays": index}).encode()
    header += b" " * (-len(header) % 8)
    return len(header).to_bytes(8, "little") + header + body
