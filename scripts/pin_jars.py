"""Resolve a set of jars on Maven Central and print its pin file: checksum, size and path.

Resolving takes most of a minute, so it is done here once and never on a user's machine:

    python scripts/pin_jars.py org.neo4j:neo4j:5.26.30 --alone org.neo4j.client:neo4j-browser:5.24.0
"""

import argparse
import hashlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jgo


def folder_of(artifact) -> str:
    return f"{artifact.groupId.replace('.', '/')}/{artifact.artifactId}"


def pin(artifact) -> str:
    jar = Path(artifact.resolve())
    digest = hashlib.sha256(jar.read_bytes()).hexdigest()
    return f"{digest} {jar.stat().st_size} {folder_of(artifact)}/{artifact.version}/{jar.name}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("roots", nargs="+", help="coordinates to pin with their dependencies")
    parser.add_argument("--alone", nargs="*", default=[], help="to add or replace, on their own")
    parser.add_argument("--beside", type=Path, help="leave out artifacts that this pin file has")
    arguments = parser.parse_args()

    alone = [jgo.resolve(coordinate)[0] for coordinate in arguments.alone]
    replaced = {artifact.artifactId for artifact in alone}
    resolved = jgo.resolve("+".join(arguments.roots))
    artifacts = [artifact for artifact in resolved if artifact.artifactId not in replaced] + alone
    taken = set()
    if arguments.beside:
        taken = {
            line.split()[2].rsplit("/", 2)[0] for line in arguments.beside.read_text().splitlines()
        }
    wanted = [a for a in artifacts if a.packaging == "jar" and folder_of(a) not in taken]
    with ThreadPoolExecutor(4) as pool:
        print("\n".join(sorted(set(pool.map(pin, wanted)), key=lambda line: line.split()[2])))


if __name__ == "__main__":
    main()
