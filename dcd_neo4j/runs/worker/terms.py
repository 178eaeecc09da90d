"""Respell a message that was written for Python and the command line, for a caller in Cypher."""

import re

from dcd_neo4j.runs.worker.keys import KEYWORDS, camel_case

_KEYWORD = rf"\b(?:{'|'.join(KEYWORDS['detect'])})"
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_FLAG = r"(?<![\w-])--[a-z]+(?:-[a-z]+)*"
_VALUE = rf"(?:{_QUOTED}|[\w.]*\w)"
_COMMAND = rf"`dcd (?P<command>{'|'.join(KEYWORDS)})(?P<flags> [^`]*)?`"
_PIECES = re.compile(
    rf"{_QUOTED}"  # the user's own names stay as they are
    rf"|(?P<aside> \((?:{_FLAG}|`dcd )[^()]*\))"
    rf"|{_COMMAND}"
    rf"|(?:{_FLAG} \((?={_KEYWORD}=))?(?P<keyword>{_KEYWORD})=(?P<value>{_VALUE})?"
    rf"(?P<closing>\))?"
    rf"|(?P<flag>{_FLAG})"
    rf"|(?P<word>{_KEYWORD}\b|\b(?:True|False|None(?= for))\b)"
)
_COMPLAINT = re.compile(rf"{_KEYWORD}=[^;]*")  # repeats what was given, so is not to be pasted
_WORDS = {"True": "true", "False": "false", "None": "null"}
_FLAGS = {  # those that are not a keyword with hyphens
    "--type": "relationshipType",
    "--seed": "randomSeed",
    "--no-gds": "useGds: false",
    "--database": "the database",
    "--uri": "the worker's URI",
}


def in_cypher_terms(message: str) -> str:
    """Return the message with keys in the place of keywords and flags.

    >>> in_cypher_terms("Give --no-gds (use_gds=False), or run `dcd update`.")
    'Give useGds: false, or run dcd.update.'
    """
    return _PIECES.sub(_respelt, message).encode(errors="replace").decode()


def _respelt(piece: re.Match[str]) -> str:
    if piece["aside"]:
        return ""
    if piece["command"]:
        given = re.findall(rf"({_FLAG})(?: ([^-\s]\S*))?", piece["flags"] or "")
        keys = [f"{_key(flag)}: {value!r}" if value else _key(flag) for flag, value in given]
        return f"dcd.{piece['command']}" + (f" with {', '.join(keys)}" if keys else "")
    if piece["keyword"]:
        key, value = camel_case(piece["keyword"]), piece["value"] or ""
        complaint = _COMPLAINT.match(piece.string)
        echo = complaint and piece.start() < complaint.end()
        valued = value or piece.string.startswith(("[", "{", "-"), piece.end())
        sign = "=" if echo else ": " if valued else ""
        closing = "" if piece[0].startswith("--") else piece["closing"] or ""
        return f"{key}{sign}{_WORDS.get(value, value)}{closing}"
    if piece["flag"]:
        return _key(piece["flag"])
    if piece["word"]:
        return _WORDS.get(piece["word"]) or camel_case(piece["word"])
    return piece[0]


def _key(flag: str) -> str:
    key = camel_case(flag.removeprefix("--").removeprefix("no-").replace("-", "_"))
    return _FLAGS.get(flag) or (f"{key}: false" if flag.startswith("--no-") else key)
