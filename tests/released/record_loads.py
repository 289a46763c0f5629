"""Record the load keys that a release makes for each file in FOLDER/loaded.

With that release installed, and an empty database at hand: python record_loads.py FOLDER
"""

import json
import subprocess
import sys
from pathlib import Path

from loopwise_connectors.database.connection import connect, find_login

KEYS = "MATCH (a)-[r]->(b) RETURN a.name, b.name, r.load_key ORDER BY a.name, r.load_key"

if __name__ == "__main__":
    folder, lines = Path(sys.argv[1]), []
    with connect(find_login(None)) as db:
        for file in sorted((folder / "loaded").iterdir()):
            subprocess.run([sys.executable, "-m", "loopwise_cli", "load", file], check=True)
            lines.append(f"{json.dumps(file.name)}: {json.dumps([*map(list, db.read(KEYS))])}")
            db.write("MATCH (n) DETACH DELETE n")
    (folder / "load_keys.json").write_text("{" + ",\n".join(lines) + "}\n")
