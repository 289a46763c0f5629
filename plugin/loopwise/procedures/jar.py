"""Build the plugin's jar from its sources, with a pinned Eclipse compiler and a plain Java."""

import io
import os
import subprocess
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

from loopwise.procedures.release import SOURCES, release
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import LoopwiseError
from loopwise_connectors.local.jars import fetch_jars
from loopwise_connectors.local.java import find_java

# Built against the oldest Neo4j and for its Java, so that one jar serves the later ones too.
_PINS = Path(__file__).with_name("compiler.txt")
_JAVA = 17
_COMPILER = "org.eclipse.jdt.internal.compiler.batch.Main"
_MANIFEST = "META-INF/MANIFEST.MF"
_TITLE = "Manifest-Version: 1.0\nImplementation-Title: Loopwise\n"


def build_jar(progress: Progress | None = None) -> bytes:
    java = find_java(_JAVA, "Building the plugin")
    jars = os.pathsep.join(map(str, fetch_jars(_PINS, progress, "the compiler").glob("*.jar")))
    if progress:
        progress("building the plugin", 0, 0)
    with tempfile.TemporaryDirectory() as classes:
        options = [f"-{_JAVA}", "-proc:none", "-encoding", "UTF-8", "-cp", jars, "-d", classes]
        command = [java, "-cp", jars, _COMPILER, *options, *map(str, SOURCES)]
        outcome = subprocess.run(command, capture_output=True, errors="replace", check=False)
        if outcome.returncode:
            raise LoopwiseError(
                f"The plugin could not be built with {java}: {outcome.stderr.strip()[:400]} "
                "Install the extra `local`, whose Java is known to work."
            )
        return _packed(Path(classes))


def release_of(jar: Path) -> str | None:
    """Return the release of a jar, or None if Loopwise did not build it."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(jar) as archive:
        manifest = archive.read(_MANIFEST).decode(errors="replace")
        if manifest.startswith(_TITLE):
            return manifest.split()[-1]
    return None


def _packed(classes: Path) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(_MANIFEST, f"{_TITLE}Implementation-Version: {release()}\n")
        for file in sorted(classes.rglob("*.class")):
            archive.write(file, file.relative_to(classes))
    return packed.getvalue()
