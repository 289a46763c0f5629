"""Read any graph file, by what its name and its first bytes say it is."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.detect.titles import Choice
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.formats import text_graphs, unsupported
from loopwise_connectors.files.formats.delimited import read_delimited
from loopwise_connectors.files.formats.json_lines import is_json_lines, read_json_lines
from loopwise_connectors.files.formats.pajek import read_pajek
from loopwise_connectors.files.formats.xml_graphs import read_xml
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.streams.decoding import decoded
from loopwise_connectors.files.streams.unpacking import OpenFile, opened
from loopwise_connectors.files.tables.edge_rows import edges_of
from loopwise_connectors.files.tables.grid import Grid

_XML = r"<(\?xml|!--|!doctype|graphml|gexf)"
_GML = r"((creator|version|comment)\s++(?>\"[^\"]*+\"|\S++)\s++)*graph\s*+\["
_PAJEK = r"\*(network|vertices|partition|vector|permutation)\b"
_PAJEK_VERTICES = r"^[ \t]*\*vertices[ \t]+\d[ \t\d]*$"


class NoEdges(InputError):
    pass


def read_table(path: Path, options: FileOptions, choice: Choice | None = None) -> EdgeTable:
    """Read a file of edges. With a `choice`, only the chosen columns of values are kept."""
    with _opened(path, options) as content:
        table = edges_of(content, options, choice) if isinstance(content, Grid) else content
    if not table.names:
        raise NoEdges(f"{path} holds no edges. Each line needs a source and a target.")
    if choice and not isinstance(content, Grid):
        choice.more(table.sample())
    table.options = options
    return table


@contextmanager
def opened_grid(path: Path, options: FileOptions) -> Iterator[Grid]:
    with _opened(path, options) as content:
        if not isinstance(content, Grid):
            raise InputError(f"{path} is a graph, not a table. Give CSV, .xlsx or Parquet.")
        yield content


@contextmanager
def _opened(path: Path, options: FileOptions) -> Iterator[Grid | EdgeTable]:
    options.check()
    if path.is_dir():
        from loopwise_connectors.files.formats.parquet import read_parquet_folder

        with _as_format(path, "Parquet"):
            yield read_parquet_folder(path)
        return
    with opened(path) as source:
        if source.is_workbook:
            from loopwise_connectors.files.formats.workbook import read_workbook

            with _as_format(path, "as a workbook"):
                yield read_workbook(source, options)
        elif options.sheet is not None:
            raise InputError(f"{path} is not an .xlsx workbook, so leave out {setting('sheet')}.")
        elif source.suffix == ".parquet" or re.match(rb"PAR1[\x00-\x1f ]", source.head):
            from loopwise_connectors.files.formats.parquet import read_parquet

            with _as_format(path, "Parquet"):
                yield read_parquet(path, source.whole())
        else:
            yield _read_text(source, options)


def _read_text(source: OpenFile, options: FileOptions) -> Grid | EdgeTable:
    pieces = decoded(source, options.encoding)
    head = next(pieces)
    pieces, start = chain([head], pieces), unsupported.after_comments(head)
    if is_json_lines(head):
        if options.separator or options.header is False:
            name = setting("separator" if options.separator else "header")
            raise InputError(f"{source.path} is JSON Lines, so leave out {name}.")
        return read_json_lines(source.path, pieces)
    unsupported.check_text(source.path, source.suffix, start, bool(options.source))
    xml, is_xml = partial(read_xml, source.path), re.match(_XML, start, re.I)
    # A format, its file endings, whether the text begins like it, and its reader.
    known: Sequence[tuple[str, str, object, Callable[[str], EdgeTable]]] = (
        ("GEXF", ".gexf", is_xml and "<gexf" in start, xml),
        ("GraphML", ".graphml .xml", is_xml, xml),
        ("GML", ".gml", re.match(_GML, start, re.I), text_graphs.read_gml),
        (
            "Matrix Market",
            ".mtx",
            re.match(r"\s*+%%MatrixMarket", head, re.I),
            text_graphs.read_matrix_market,
        ),
        ("Pajek", ".paj", _is_pajek(start), read_pajek),
        ("as an edge list", "", _has_dicts(start, options), text_graphs.read_edges_with_dicts),
    )
    for name, suffixes, begins_so, read in known:
        if begins_so or source.suffix in suffixes.split():
            source.keep_whole()
            with _as_format(source.path, name):
                return read("".join(pieces))
    return read_delimited(pieces, source.suffix, options)


def _is_pajek(start: str) -> bool:
    """Recognise a Pajek file, in which a title or other text may stand above the vertices."""
    return bool(re.match(_PAJEK, start, re.I) or re.search(_PAJEK_VERTICES, start, re.I | re.M))


def _has_dicts(start: str, options: FileOptions) -> bool:
    return not (options.source or options.header) and text_graphs.has_a_dict(start)


@contextmanager
def _as_format(path: Path, name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        # The libraries raise errors of every type on a damaged file, and Rust's are no Exception.
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        reason = f"{reason} is missing" if isinstance(error, KeyError) else reason
        raise InputError(
            f"{path} is not valid {name}: {reason}. Correct it, or export it again."
        ) from None
