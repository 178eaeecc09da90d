"""The one place where bytes become text: gzip, encodings and line ends."""

import codecs
import gzip
import re
import warnings
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path

import pyarrow as pa

from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import limits

BLOCK_BYTES = 4 * limits.MIB

_WIDE_ENCODINGS = (  # by byte-order mark, or else by the zero bytes of a Latin first letter
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"[^\0]\0[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]\0[^\0]", "utf-16-be"),
)
_NOT_TEXT = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a spreadsheet or a zip archive; save or unpack it as CSV"),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "compressed, but not with gzip; unpack it first"),
    (rb"(?s).{257}ustar[ \0]", "a tar archive; unpack it first"),
)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class InputFile:
    """A file, gzipped or not. ``encoding`` applies only if it is not Unicode."""

    path: Path
    encoding: str | None = None
    _guessed: set[str] = field(default_factory=set, compare=False)
    """A word that was read as Windows-1252 without being asked, if any."""

    def __post_init__(self) -> None:
        if not self.path.exists():
            raise DcdError(f"{self.path} does not exist; check the path.")
        if not self.path.is_file():
            raise DcdError(f"{self.path} is a folder or a pipe; give the path of a file.")
        if self.encoding is not None and not _is_encoding(self.encoding):
            raise UsageError(f"Unknown encoding {self.encoding!r}; try one such as cp1252.")

    @cached_property
    def gzipped(self) -> bool:
        """Whether the content is gzip, whatever the name says."""
        with self.path.open("rb") as stream:
            return stream.read(2) == b"\x1f\x8b"

    @cached_property
    def start(self) -> bytes:
        """The first unpacked bytes."""
        return next(self.raw_blocks(), b"")[:4096]

    @cached_property
    def head(self) -> str:
        """The text of the first block."""
        return next(self.blocks(), b"").decode()

    def error(self, line: int, problem: str) -> DcdError:
        """Return an error about one line."""
        return DcdError(f"{self.path}, line {line}: {problem}")

    def warn_of_guessed_encoding(self) -> None:
        """Say so if what has been read was taken for Windows-1252."""
        if self._guessed:
            warn(
                f"{self.path} is not UTF-8, and was read as Windows-1252. If "
                f"{min(self._guessed)!r} looks wrong, name its code page with --encoding; "
                "--encoding cp1252 confirms."
            )

    def raw_blocks(self, limit: int = limits.FILE_BYTES) -> Iterator[bytes]:
        """Yield the unpacked bytes."""
        stored, size = self.path.stat().st_size, 0
        limits.check_size(self.path, stored, limit)
        held: list[bytes] = []  # blocks that expand suspiciously wait, so that none is parsed
        try:
            with self.path.open("rb") as raw:
                stream, position = gzip.open(raw) if self.gzipped else raw, 0  # noqa: SIM115
                while block := stream.read(BLOCK_BYTES):
                    size += len(block)
                    held.append(block)
                    waiting, packed = sum(map(len, held)), raw.tell() - position
                    limits.check_expansion(self.path, waiting, packed)
                    limits.check_size(self.path, size, limit)
                    if waiting <= limits.EXPANSION * packed:
                        yield from held
                        held, position = [], raw.tell()
            yield from held
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise DcdError(
                f"{self.path} is a damaged or incomplete gzip file ({error}); get it again."
            ) from error

    def blocks(self, limit: int = limits.FILE_BYTES) -> Iterator[bytes]:
        """Yield whole characters in UTF-8, with no byte-order mark and LF as the line end."""
        for pattern, kind in _NOT_TEXT:
            if re.match(pattern, self.start):
                raise DcdError(f"{self.path} is {kind}.")
        return self._decoded(self.raw_blocks(limit))

    def line_blocks(self) -> Iterator[tuple[int, bytes]]:
        """Yield runs of whole lines, each with the number of its first line."""
        line, rest = 1, b""
        for block in self.blocks():
            block = rest + block
            end = block.rfind(b"\n") + 1
            if end:
                yield line, block[:end]
                line += block.count(b"\n")
            rest = block[end:]
            if len(rest) > limits.ROW_BYTES:
                raise self.error(line, "it is longer than the limit of 1 MiB; is this a table?")
        if rest:
            yield line, rest + b"\n"

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its number."""
        for start, block in self.line_blocks():
            yield from enumerate(block.decode().split("\n")[:-1], start)

    def _decoded(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        wide = next((name for mark, name in _WIDE_ENCODINGS if re.match(mark, self.start)), None)
        if wide is None and b"\0" in self.start:
            wide = self.encoding
        decoder = codecs.getincrementaldecoder(wide or "utf-8-sig")()
        fallback = None if wide else self._legacy_encoding()
        may_guess = not (wide or fallback or self.start.startswith(codecs.BOM_UTF8))
        line, after_cr = 1, False
        for block in chain(blocks, [b""]):
            try:
                try:
                    text = decoder.decode(block, final=not block)
                except UnicodeDecodeError as error:
                    if may_guess and (word := _western_word(error.object)):
                        self._guessed.add(word)
                        fallback, may_guess = "cp1252", False
                    if fallback is None:
                        raise
                    decoder, fallback = codecs.getincrementaldecoder(fallback)(), None
                    text = decoder.decode(error.object, final=not block)
                data = text.encode()
            except UnicodeDecodeError as error:
                raise self._undecodable(line, error) from error
            except UnicodeError as error:
                raise self.error(line, f"{error}; check --encoding.") from error
            if not data.isascii():
                fallback, may_guess = None, False  # it has proved to be UTF-8
            if after_cr:
                data = data.removeprefix(b"\n")
            after_cr = data.endswith(b"\r")
            data = _with_lf(data)
            if (nul := data.find(b"\0")) >= 0:
                raise self.error(
                    line + data.count(b"\n", 0, nul),
                    "it has a NUL byte, so the file is damaged or not text; save it as CSV.",
                )
            line += data.count(b"\n")
            yield data

    def _legacy_encoding(self) -> str | None:
        declared = _DECLARED_ENCODING.match(self.start)
        if self.encoding is None and declared and _is_encoding(declared[1].decode()):
            return declared[1].decode()
        return self.encoding

    def _undecodable(self, line: int, error: UnicodeDecodeError) -> DcdError:
        before = error.object[: error.start].decode(error.encoding, "ignore")
        return self.error(
            line + _with_lf(before.encode()).count(b"\n"),
            f"the byte 0x{error.object[error.start]:02X} is not valid in the file's encoding "
            f"({self.encoding or error.encoding}). Name its code page, such as --encoding cp1251 "
            "(Cyrillic Windows), or save the file as UTF-8.",
        )


def warn(message: str) -> None:
    """Tell the user how something doubtful was read."""
    warnings.warn(message, DcdWarning, stacklevel=2)


def arrow_reader(parts: Iterable[bytes]) -> pa.BufferReader:
    """Copy bytes into Arrow's memory; its threads must not free Python's as the process ends."""
    stream = pa.BufferOutputStream()
    for part in parts:
        stream.write(part)
    return pa.BufferReader(stream.getvalue())


def _western_word(data: bytes) -> str | None:
    """Return the first word beyond ASCII, if the bytes read like text in Windows-1252.

    There such letters stand alone or in pairs, among Latin ones. Other scripts make long runs,
    and a UTF-8 file with a damaged byte still has its other letters in UTF-8.
    """
    start = re.search(rb"[\x80-\xff]", data)
    assert start is not None
    part = data[max(start.start() - 20, 0) :][: 2**16]
    high = len(re.findall(rb"[\x80-\xff]", part))
    in_utf8 = sum(len(c.encode()) for c in part.decode(errors="ignore") if not c.isascii())
    short = rb"(?<![\x80-\xff])[\x80-\xff]{1,3}(?![\x80-\xff])"
    beside = rb"(?<=[\w ])%b|%b(?=[\w ])|(?<![\x80-\xff])[\x80\xa0\xa3\xc0-\xff](?![\x80-\xff])"
    western = sum(map(len, re.findall(beside % (short, short), part)))
    if 2 * western < high or 4 * in_utf8 > high:
        return None
    word = re.search(rb"\w*[\x80-\xff][\w\x80-\xff]{0,20}", part)
    return word[0].decode("cp1252", "replace") if word else None


def _with_lf(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        return False
    return True
