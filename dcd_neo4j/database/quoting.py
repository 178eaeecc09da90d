"""Put a user's label, type or property name into Cypher so that it stays a name.

This module imports no database library, so the command line can use it while parsing.
"""

from dcd_neo4j.errors import UsageError


def quote(name: str) -> str:
    """Return ``name`` as a Cypher identifier.

    Backslashes are refused, because Cypher expands Unicode escapes before it looks for the closing
    backtick.

    >>> quote("my `odd` label")
    '`my ``odd`` label`'
    """
    if not isinstance(name, str) or not name or "\\" in name or not _is_text(name):
        raise UsageError(
            f"{name!r} cannot be used as a label, type or property name; give text that is not "
            "empty and has no backslash or NUL."
        )
    return "`" + name.replace("`", "``") + "`"


def _is_text(name: str) -> bool:
    """Tell text from undecodable command-line bytes, which arrive as lone surrogates."""
    return not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in name)
