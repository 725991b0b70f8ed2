"""Read FlatZinc: decode the text, and share its lines between the two readers."""

from __future__ import annotations

import codecs
import io
import os
from collections.abc import Iterable, Iterator
from itertools import chain

from ncp_fzn.errors import NcpError
from ncp_fzn.flatzinc.ast import FlatModel, FlatZincError
from ncp_fzn.flatzinc.scanner import Scanner
from ncp_fzn.flatzinc.symbols import ModelBuilder
from ncp_fzn.limits import MAX_FILE_BYTES

# Signal handlers run only between calls, so no call may work on the whole of a large file.
_BLOCK_BYTES = 2**20


def read_flatzinc(path: str | os.PathLike[str]) -> FlatModel:
    try:
        with open(path, "rb") as file:
            return _read_lines(chain.from_iterable(_split_lines(_decoded_blocks(file))))
    except OSError as error:
        raise NcpError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeError:
        raise NcpError(f"cannot read {path}: broken UTF-16; save the file as UTF-8") from None
    except FlatZincError as error:
        raise NcpError(f"{path}, {error}") from None


def parse_flatzinc(text: str) -> FlatModel:
    return _read_lines(chain.from_iterable(_split_lines([text.removeprefix("\ufeff")])))


def _read_lines(lines: Iterable[str]) -> FlatModel:
    builder = ModelBuilder()
    scanner = Scanner(builder)
    numbered = enumerate(lines, 1)
    while unfamiliar := scanner.read(numbered):
        from ncp_fzn.flatzinc.grammar import read_items, whole_items

        number, line = unfamiliar
        read_items(whole_items(line, numbered), number, builder)
    if not builder.has_goal:
        raise FlatZincError(None, "there is no solve item. Is the file truncated?")
    return builder.model


def _decoded_blocks(file: io.BufferedReader) -> Iterator[str]:
    size = os.fstat(file.fileno()).st_size  # 0 for a pipe, so the blocks are counted too
    block = file.read(_BLOCK_BYTES)
    if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        decoder = codecs.getincrementaldecoder("utf-16")()
    else:
        # Stray bytes are harmless in comments; anywhere else the grammar reports them.
        decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        block = block.removeprefix(codecs.BOM_UTF8)
    bytes_read = 0
    while block:
        bytes_read += len(block)
        if max(size, bytes_read) > MAX_FILE_BYTES:
            raise NcpError(
                f"{file.name} is over the limit of {MAX_FILE_BYTES >> 20} MB for a FlatZinc file. "
                "Use smaller data, or state the model with fewer constraints."
            )
        yield decoder.decode(block)
        block = file.read(_BLOCK_BYTES)
    yield decoder.decode(b"", final=True)


def _split_lines(blocks: Iterable[str]) -> Iterator[list[str]]:
    """The lines that each block completes, without their line ends."""
    unfinished: list[str] = []
    for block in blocks:
        lines = (block.replace("\r\n", "\n") if "\r" in block else block).split("\n")
        rest = lines.pop()
        if lines:
            lines[0] = "".join([*unfinished, lines[0]]).removesuffix("\r")
            unfinished.clear()
            yield lines
        unfinished.append(rest)
    yield ["".join(unfinished)]
