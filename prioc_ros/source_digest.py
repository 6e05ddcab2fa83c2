"""Names a state of the C++ sources. The builds run this file on its own, and compile the name into the extension."""

import hashlib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def source_digest(checkout: Path = CHECKOUT) -> str:
    """Empty where there are no sources, as in an installed wheel."""
    if not (checkout / "bindings/module.cpp").exists():
        return ""
    digest = hashlib.sha256()
    for pattern in ("setup.py", "bindings/[!.]*.?pp", "core/**/[!.]*.?pp"):
        for path in sorted(checkout.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


if __name__ == "__main__":
    print(source_digest())
