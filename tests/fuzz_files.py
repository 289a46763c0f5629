"""Feed the file readers hostile and mutated files, under a cap on memory.

python -m tests.fuzz_files FOLDER COUNT [SEED] prints how many were read, and how many refused. It
fails on any other outcome, and leaves that file in the folder.
"""

import faulthandler
import gzip
import resource
import sys
import zipfile
from collections import Counter
from contextlib import suppress
from io import BytesIO
from itertools import chain
from pathlib import Path
from random import Random

from loopwise import InputError
from loopwise_connectors.database.load.keys import KeyedColumns
from loopwise_connectors.database.load.values import properties_of, sent_values
from loopwise_connectors.files.node_file import add_node_file
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table
from tests.connectors.test_file_formats import GML, GRAPHML, PACKINGS, PAJEK, gexf, workbook, zipped
from tests.connectors.test_file_spellings import as_parquet

MEMORY_BYTES = 4 * 2**30
HUNG_SECONDS = 60  # no measure of speed: the first file also compiles kernels
ROWS = [["from", "to", "weight", "time"], ["a", "b", "(1.5)", "1/30/26 9:15 PM"]]
SEEDS = [
    'from;to;weight;time\na;"b;\n""";1.250,00 €;30.01.2026 09:15 CET\nb;a;(3,5);2 Feb 26\n',
    "Title\n\n:START_ID(A),:END_ID(B),weight:float,Type\n1,2.0,1e3,Undirected\n# c\n2,1,-,Mutual\n",
    "% bip\n3 3\n1 2 5 1767225600\n2 3 7 2026-01-30T09:15[Europe/Oslo]\n3\t1\n",
    "a b {'weight': 1, 'time': '2026-01-30'}\nb c {}\n",
    "*Partition p\n*Vertices 1\n1\n*Network\n*Vertices 3 1\n*Matrix\n1 0\n*Arcs\n1: 1 2 3\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 2\n",
    gexf('<node id="a" label="A"/><edge source="a" target="b" weight="2" type="mutual"/>'),
    *(GML, GRAPHML, PAJEK),
]
SPLINTERS = [*'"\n\r\t ,;|#%*:(){}[]<>-+.0\0é\u0663\u2079', "9" * 30, "1e999", "NULL", '""', "sep="]
LONG = 200_000


def hostile():
    for start in ("", "from,to,weight,time\na,b,", "*Vertices 2\n*Arcs\n", "graph [ ", "Creator "):
        for unit in ("% x \n", " ", '" ', '"', "1,", "9", "1.", "a ", "(", "[", "a [ ", "\n"):
            yield start + unit * (LONG // len(unit)) + "x"
    yield "\n".join([",".join(f"c{i}" for i in range(50_000))] * 2)
    yield "from,to," + ",".join(f"c{i}" for i in range(4000)) + "\n" + "a,b\n" * LONG
    yield "*Vertices 50000000\n*Arcs\n1 2\n"
    yield "%%MatrixMarket matrix coordinate real general\n50000000 50000000 1\n1 2 1\n"
    yield "".join(f"a b {{'k{i}': 1}}\n" for i in range(10_000))
    yield "<graphml>" + "<graph><node id='a'>" * 5000 + "</node></graph>" * 5000 + "</graphml>"
    yield '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml/>'
    yield gzip.compress(bytes(2**24)) * 1000
    yield gzip.compress(b"a" * 2**24) * 1000


def mutated(random, data):
    data = bytearray(data)
    for _ in range(random.randint(1, 4)):
        at = random.randrange(len(data) + 1)
        span = slice(at, at + random.choice([0, 0, 1, 1, 8]))
        splinter = random.choice(SPLINTERS).encode()
        data[span] = random.choice([splinter, splinter, b"", data[span] * 3, random.randbytes(1)])
    return bytes(data)


def files(random, count):
    book = workbook(One={(line, 0): row for line, row in enumerate(ROWS)})
    with zipfile.ZipFile(BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    binary = [book, as_parquet(ROWS), *(pack(SEEDS[0].encode()) for pack in PACKINGS.values())]
    for _ in range(count):
        if (chance := random.random()) < 0.03:
            sheet = "xl/worksheets/sheet1.xml"
            yield zipped(members | {sheet: mutated(random, members[sheet])})
        elif chance < 0.06:
            yield random.randbytes(random.randrange(200))
        else:
            yield mutated(
                random, random.choice(binary) if chance < 0.2 else random.choice(SEEDS).encode()
            )


def use(path):
    """As `load` and `rings --file` would, short of the database and the search."""
    table = read_table(path, FileOptions())
    table.to_graph()
    rows = range(min(len(table.sources), 100))
    for title in list(table.columns)[:3]:
        with suppress(InputError):
            table.to_graph(strength=title)
        with suppress(InputError):
            table.timestamps(title).times(title)
    with suppress(InputError):
        add_node_file(table, path, "1")
    sent_values(properties_of(table, "name").on_edges, rows)
    if rows:
        list(KeyedColumns(table).older_key_texts(list(rows)))


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    path, outcomes = Path(sys.argv[1]) / "fuzzed", Counter()
    seed = int(sys.argv[3]) if sys.argv[3:] else 0
    for content in chain(() if seed else hostile(), files(Random(seed), int(sys.argv[2]))):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True)
        try:
            use(path)
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    print(outcomes["read"], outcomes["refused"])
