"""Tell the driver's transient errors from the others, and explain those to the user."""

import ssl
from collections.abc import Iterator

from neo4j.exceptions import (
    AuthError,
    DriverError,
    IncompleteCommit,
    Neo4jError,
    ServiceUnavailable,
    SessionExpired,
    UnsupportedServerProduct,
)

from loopwise_algorithms.errors import InputError, LoopwiseError

OLDEST_SERVER = (5, 26)
# Another client deleted an entity in mid-query, or the server is shutting down.
_PASSING = ("EntityNotFound", "Terminated", "LockClientStopped", "DatabaseUnavailable")
# The limits of the pools that all transactions share end so, and a pool's error names its limit.
_SHARED_LIMIT = "memory.transaction.total.max"


class TooBig(LoopwiseError):
    """The transaction ran out of memory or time; a smaller one may not."""


class TimedOut(TooBig):
    pass


class Forbidden(LoopwiseError):
    pass


def too_old(server: str) -> LoopwiseError:
    return LoopwiseError(
        f"Loopwise needs Neo4j {'.'.join(map(str, OLDEST_SERVER))} or later, and this server is "
        f"{server}. Upgrade it, or export the graph and use `loopwise score`."
    )


def code_of(error: BaseException | None) -> str:
    return (error.code or "") if isinstance(error, Neo4jError) else ""


def is_pool_full(error: Exception) -> bool:
    """Return whether a shared memory pool is full. Waiting for other transactions can then help."""
    return _is_out_of_memory(error) and _SHARED_LIMIT in str(error)


def is_not_the_writer(error: Exception) -> bool:
    """Return whether the server takes no writes, as a cluster's followers do not."""
    return code_of(error).endswith(("NotALeader", "ForbiddenOnReadOnlyDatabase"))


def is_transient(error: Neo4jError | DriverError) -> bool:
    # All our writes can be repeated, so a commit of unknown outcome is simply made again.
    if isinstance(error, IncompleteCommit):
        return True
    if _is_out_of_memory(error) or _is_timeout(error):
        return False
    return error.is_retryable() or code_of(error).endswith(_PASSING)


def explain(error: Exception) -> LoopwiseError:
    code, said = code_of(error), _first_line(error)
    if code.endswith("CredentialsExpired"):
        return LoopwiseError(
            "Neo4j wants this user's password changed first. Log in with Browser or cypher-shell "
            "to choose a new one, and put it in NEO4J_PASSWORD."
        )
    if isinstance(error, AuthError) or "AuthenticationRateLimit" in code:
        return LoopwiseError("Neo4j refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD.")
    if isinstance(error, UnsupportedServerProduct):
        return too_old("one that the driver cannot speak to")
    if isinstance(error, ServiceUnavailable | SessionExpired | OSError | ValueError):
        return _explain_connection(error)
    if is_not_the_writer(error):
        return LoopwiseError(
            f"This server takes no writes: {said}. For a cluster, start NEO4J_URI with neo4j:// "
            "or neo4j+s://, which finds the leader."
        )
    if code.endswith("DatabaseNotFound"):
        return InputError(f"{said}. Check NEO4J_DATABASE.")
    if _is_out_of_memory(error):
        hint = "Run this when the server is less busy, or raise" if is_pool_full(error) else "Raise"
        return TooBig(f"Neo4j ran out of memory for a transaction: {said}. {hint} that limit.")
    if _is_timeout(error):
        return TimedOut(
            f"Neo4j ran out of time for a transaction: {said}. Raise db.transaction.timeout, or "
            "end the transaction that holds the locks."
        )
    if code.endswith("Forbidden"):
        return Forbidden(f"Neo4j forbids this: {said}. Use a login with that privilege.")
    kind = InputError if ".ClientError.Statement." in code else LoopwiseError
    return kind(f"Neo4j says: {said}.")


def _explain_connection(error: Exception) -> LoopwiseError:
    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return LoopwiseError(
                f"Neo4j's TLS certificate is not trusted: {cause.verify_message.rstrip('.')}. Use "
                "the host name that it was issued for, and set SSL_CERT_FILE to its authority's "
                "certificate. To encrypt without that check, use +ssc in place of +s in NEO4J_URI."
            )
        # The driver does not export this class.
        if type(cause).__name__ == "BoltSecurityError":
            return LoopwiseError(
                "The server answers, but the TLS handshake failed. If it does not use TLS, leave "
                "+s or +ssc out of NEO4J_URI; otherwise check its TLS settings and any proxy."
            )
        if "looks like HTTP" in str(cause):
            return LoopwiseError("NEO4J_URI names an HTTP port. Give the Bolt port, usually 7687.")
        if "handshake response" in str(cause):
            return LoopwiseError(
                "The server answers, but hangs up at once. If it requires TLS, start NEO4J_URI "
                "with neo4j+s:// or bolt+s://; otherwise check that this is its Bolt port."
            )
    return LoopwiseError(
        f"Cannot reach Neo4j: {_first_line(error)}. Check NEO4J_URI, and that it is running."
    )


def _causes(error: BaseException) -> Iterator[BaseException]:
    """Yield an error's causes, innermost first. The driver groups those of a host's addresses."""
    inner = error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__]
    for each in filter(None, inner):
        yield from _causes(each)
    yield error


def _first_line(error: Exception) -> str:
    text = (error.message if isinstance(error, Neo4jError) else None) or str(error)
    return text.strip().partition("\n")[0].rstrip(".:")


def _is_out_of_memory(error: Exception) -> bool:
    return "Memory" in code_of(error)


def _is_timeout(error: Exception) -> bool:
    return any(sign in code_of(error) for sign in ("TimedOut", "LockAcquisitionTimeout"))
