"""Turn the driver's exceptions into messages that name the cause and the fix."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from dcd_neo4j.errors import DcdError


class ConnectionLost(DcdError):
    """The server did not answer; a write that was under way may or may not have happened."""


class Transient(DcdError):
    """The transaction was rolled back, and may succeed if tried again."""


class OutOfMemory(DcdError):
    """The transaction was rolled back because it needed more memory than the server allows."""


class Forbidden(DcdError):
    """The account or the database does not allow the operation."""


class LoginRefused(DcdError):
    """The server did not let the account in. More tries would lock it, or keep it locked."""


class WrongPassword(LoginRefused):
    """Waiting will not help."""


class Elsewhere(DcdError):
    """This server has no such projection; another member of its cluster may."""


class Unsupported(DcdError):
    """The server has no such procedure or function."""


@contextmanager
def plain_errors() -> Iterator[None]:
    """Raise the driver's errors as ``DcdError``, chained to their cause."""
    try:
        yield
    except exceptions.Neo4jError as error:
        raise _from_server(error) from error
    except (exceptions.ServiceUnavailable, exceptions.SessionExpired) as error:
        raise unreachable(_first_line(error)) from error
    except exceptions.DriverError as error:
        if "Driver closed" in str(error):
            raise DcdError(
                "The Neo4j driver has been closed. Keep it open while you use a result, or call "
                "read_result() with a new one."
            ) from error
        raise DcdError(f"The Neo4j driver failed: {_first_line(error)}.") from error
    except ValueError as error:
        if "resolve address" not in str(error):
            raise
        raise unreachable(_first_line(error)) from error


def unreachable(detail: str) -> ConnectionLost:
    """Return the error for a server that does not answer."""
    return ConnectionLost(
        f"Cannot reach Neo4j ({detail}). Check that it is running and that the URI (--uri or "
        "NEO4J_URI) has the right host, port and scheme, then run the command again."
    )


def _from_server(error: exceptions.Neo4jError) -> DcdError:
    code, said = error.code or "", _first_line(error.message or error)
    kind = code.rpartition(".")[2]
    if isinstance(error, exceptions.AuthError) or kind == "AuthenticationRateLimit":
        refusal = LoginRefused if kind == "AuthenticationRateLimit" else WrongPassword
        return (Transient if error.is_retryable() else refusal)(
            f"Neo4j refused the username or password ({said}). Check NEO4J_USERNAME and "
            "NEO4J_PASSWORD."
        )
    if "GraphNotFoundException" in said or re.search("Graph with name .* does not exist", said):
        return Elsewhere(f"GDS has lost a projection ({said}). Project it again.")
    if kind == "DatabaseNotFound":
        return DcdError(f"Neo4j has no such database ({said}). Check --database or NEO4J_DATABASE.")
    if "Memory" in kind or "memory.transaction" in said:
        return OutOfMemory(f"Neo4j ran out of transaction memory: {said}.")
    if kind == "ProcedureNotFound" or said.startswith("Unknown function"):
        return Unsupported(f"Neo4j lacks something that is needed: {said}.")
    if kind in ("Forbidden", "AccessMode") or "ReadOnly" in kind or "read-only" in said:
        return Forbidden(
            f"Neo4j does not allow this ({said}). Use an account and a database that allow it; "
            "`dcd detect --write none` needs no write access."
        )
    if error.is_retryable():
        return Transient(f"Neo4j could not finish a transaction ({said}). Run the command again.")
    return DcdError(f"Neo4j reported an error: {said} ({code}).")


def _first_line(error: object) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".: ")
