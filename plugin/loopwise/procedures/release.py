"""What a jar and a worker must have in common."""

import re
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

SOURCES = sorted((Path(__file__).parent / "java").glob("*.java"))


def release() -> str:
    """Return the version with a hash of the Java, which tells two installs from git apart."""
    return f"{version('loopwise')}+{sha256(_java().encode()).hexdigest()[:8]}"


def procedure_names() -> list[str]:
    return re.findall(r'@Procedure\(name = "([^"]+)"', _java())


def _java() -> str:
    return "".join(file.read_text("utf-8") for file in SOURCES)
