"""Formats that are not read. Each is refused by name, so that none is taken for an edge list."""

import re
from pathlib import Path

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting

_CONVERT = "Export it as CSV or GraphML"
_AS_CSV = "Export the table as CSV or Parquet"
_AS_LINES = "Export it as JSON Lines, with an object for each edge, or as CSV or GraphML"
_UNPACK = "Unpack it first"
_AS_XLSX = "Save it as .xlsx or CSV"

# What it is, the hint, its file endings, and how its bytes begin.
_BINARY = (
    ("an .xls or a locked workbook", _AS_XLSX, "", rb"\xd0\xcf\x11\xe0"),
    ("a 7z archive", _UNPACK, ".7z", rb"7z\xbc\xaf"),
    ("a RAR archive", _UNPACK, ".rar", rb"Rar!\x1a"),
    ("a tar archive", _UNPACK, "", rb"(?s).{257}ustar(\x00|  \x00)"),
    ("packed with LZ4", _UNPACK, ".lz4", rb"\x04\x22\x4d\x18"),
    ("packed with Snappy", _UNPACK, "", rb"\xff\x06\x00\x00sNaPpY"),
    ("a PDF document", _AS_CSV, ".pdf", rb"%PDF-\d"),
    ("an SQLite database", _AS_CSV, "", rb"SQLite format 3\x00"),
    ("a DuckDB database", _AS_CSV, ".duckdb", None),
    ("an Arrow or Feather file", _AS_CSV, ".feather .arrow", rb"ARROW1\x00"),
    ("an ORC file", _AS_CSV, ".orc", None),
    ("an Avro file", _AS_CSV, ".avro", rb"Obj\x01"),
    ("an HDF5 file", _AS_CSV, ".h5", rb"\x89HDF"),
    ("a NumPy file", "Load it, and use Graph.from_scipy", ".npy .npz", rb"\x93NUMPY"),
    ("a Python pickle", _CONVERT, ".pkl .pickle .gpickle", rb"\x80[\x02-\x05]"),
    ("a Neo4j dump", "Restore it with neo4j-admin", "", rb"D[GZ]V1(\x1f\x8b|\x28\xb5)"),
)
# Likewise, with how the text begins after any comments.
_TEXTUAL = (
    (
        "one JSON document",
        _AS_LINES,
        ".json .jsonl .ndjson .cyjs",
        r'(\[\s*+)?\{\s*+"[^"]*+"\s*+:|\[\s*+\[',
    ),
    ("GDF", _CONVERT, ".gdf", r"(node|edge)def>"),
    (
        "Graphviz DOT",
        _CONVERT,
        ".dot .gv",
        r'(strict\s++)?(di)?graph\b\s*+("[^"]*+"|\w++)?\s*+\{',
    ),
    ("DIMACS", _CONVERT, ".dimacs", r"p (edges?|col|sp|max|min|tw) ++\d++ ++\d"),
    ("UCINET DL", _CONVERT, ".dl", r"dl[\s,]++n[rcm]? *+="),
    ("Tulip", _CONVERT, ".tlp", r"\(tlp\s"),
    ("LEDA", _CONVERT, ".leda", r"LEDA\.GRAPH"),
    ("VNA", _CONVERT, ".vna", r"\*(node|tie) data"),
    ("TGF", _CONVERT, ".tgf", None),
    ("LGL", _CONVERT, ".lgl", None),
    ("METIS", _CONVERT, ".metis", None),
    (
        "SIF",
        f"If each line has one target, pass {setting('source', '1')} {setting('target', '3')}",
        ".sif",
        None,
    ),
    ("graph6", _CONVERT, ".g6 .s6", r">>(graph|sparse)6<<"),
    ("an adjacency list", "Write a line for each edge", ".adjlist", None),
    ("RDF", _CONVERT, ".ttl .rdf .owl", r"@prefix\s"),
    ("Cypher", "Run it with cypher-shell", ".cypher .cql", r"(create|merge) *+\(\w*+:"),
    ("SQL", _AS_CSV, ".sql", r"(create table|insert into)\s++\S++\s*+(\(|values)"),
    ("HTML", _AS_CSV, ".html .htm", r"<(!doctype html|html|table)\b"),
    ("an OFX statement", _AS_CSV, ".ofx .qfx", r"OFXHEADER:"),
    ("a QIF statement", _AS_CSV, ".qif", r"!(Type:|Account\n)"),
    ("an MT940 statement", _AS_CSV, ".sta .mt940", r"\{1:F\d|:20:[^\n]*+\n:2[15]:"),
)
_COMMENTS = re.compile(r"(?:\s*+(?:[#%]|//|-- |c[ \n])[^\n]*+)*\s*+")
# By the name of an archive's member.
_ARCHIVES = {
    "xl/workbook.bin": ("an .xlsb workbook", _AS_XLSX),
    "content.xml": ("an OpenDocument (.ods) file", _AS_XLSX),
    "Index/Document.iwa": ("a Numbers workbook", _AS_XLSX),
    "word/document.xml": ("a Word document", _AS_CSV),
    "Project_xml": ("a Gephi project", "Export the graph as GEXF"),
}
_XML_ROOTS = {
    "Document": ("an ISO 20022 (camt or pain) message", _AS_CSV),
    "Workbook": ("an Excel 2003 XML workbook", _AS_XLSX),
    "OFX": ("an OFX statement", _AS_CSV),
    "graph": ("XGMML", _CONVERT),
    "html": ("HTML", _AS_CSV),
}


def refusal(path: Path, what: str, hint: str) -> InputError:
    return InputError(f"{path} is {what}, which is not read. {hint}.")


def check_bytes(path: Path, suffix: str, head: bytes) -> None:
    for what, hint, suffixes, beginning in _BINARY:
        if suffix in suffixes.split() or (beginning and re.match(beginning, head)):
            raise refusal(path, what, hint)


def check_text(path: Path, suffix: str, start: str, has_named_ends: bool) -> None:
    """Refuse unsupported text formats. If the columns are named, an ending alone is ignored."""
    for what, hint, suffixes, beginning in _TEXTUAL:
        if has_named_ends and not beginning:
            continue
        if suffix in suffixes.split() or (beginning and re.match(beginning, start, re.IGNORECASE)):
            raise refusal(path, what, hint)


def check_archive(path: Path, members: list[str]) -> None:
    if known := _ARCHIVES.keys() & members:
        raise refusal(path, *_ARCHIVES[known.pop()])


def refuse_xml(path: Path, root: str) -> InputError:
    return refusal(path, *_XML_ROOTS.get(root, (f"XML with the root <{root[:40]}>", _CONVERT)))


def after_comments(text: str) -> str:
    comments = _COMMENTS.match(text)
    assert comments is not None
    return text[comments.end() : comments.end() + 4096]
