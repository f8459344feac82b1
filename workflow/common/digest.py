"""A short name for any value that JSON can hold."""

import hashlib
import json
from typing import Any

LENGTH = 16  # hexadecimal digits


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:LENGTH]
