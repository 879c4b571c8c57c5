"""Reads and merges exekall's ValueDB files, which only Python can unpickle.

Takes one JSON request on standard input and answers with one marked line on standard output.
It runs in the user's own Python, so it needs nothing but exekall.
"""

import json
import os
import sys

REPLY_MARK = "bisector-reply "
OUTCOME_OF_RESULT = {"PASSED": "passed", "FAILED": "failed"}


class Failure(Exception):
    """A problem whose message is ready for the user."""


def summary(error):
    return f"{type(error).__name__}: {error}"


def import_exekall():
    try:
        from exekall.engine import ValueDB
        from exekall.utils import NoValue
    except Exception as error:
        raise Failure(
            f"{sys.executable} cannot import exekall ({summary(error)}). "
            "Set the python option to the Python that runs exekall."
        )
    return ValueDB, NoValue


def load(path):
    ValueDB, _ = import_exekall()
    try:
        return ValueDB.from_path(path)
    except Exception as error:
        raise Failure(f"Cannot read the exekall database {path} ({summary(error)})")


def save(database, path):
    """Replaces `path` in one move, so that a failure leaves the old file whole."""
    destination = os.path.realpath(path)
    draft = f"{destination}.{os.getpid()}.tmp"
    try:
        database.to_path(draft, optimize=False)
        with open(draft, "rb") as written:
            os.fsync(written.fileno())
        os.replace(draft, destination)
    except Exception as error:
        raise Failure(f"Cannot write the exekall database {path} ({summary(error)})")
    finally:
        if os.path.exists(draft):
            os.remove(draft)


def roots_of(database):
    """In the order they ran, which `get_roots` loses."""
    return list(dict.fromkeys(root for group in database.froz_val_seq_list for root in group))


def class_name(cls):
    bare = cls.__module__ in ("builtins", "__main__")
    return cls.__qualname__ if bare else f"{cls.__module__}.{cls.__qualname__}"


def describe_exception(raiser):
    error = raiser.excep
    lineage = type(error).__mro__
    exceptions = [class_name(cls) for cls in lineage]
    # By name, because importing LISA is slow and other suites have no LISA at all.
    if any(cls.__name__ == "ResultBundleBase" for cls in lineage):
        reason = getattr(error.metrics.get("skipped-reason"), "data", None)
        return {"outcome": "skipped", "message": str(reason or ""), "exceptions": exceptions}
    return {
        "outcome": "error",
        "message": str(error),
        "details": raiser.excep_tb,
        "exceptions": exceptions,
    }


def describe_value(value):
    if not (hasattr(value, "result") and hasattr(value, "metrics")):
        return {"outcome": "passed" if value else "failed", "details": str(value)}
    return {
        "outcome": OUTCOME_OF_RESULT.get(getattr(value.result, "name", None), "undecided"),
        "details": "\n".join(f"{name}: {metric}" for name, metric in value.metrics.items()),
    }


def describe(root):
    # This includes the root's parents: a case that never ran takes the exception that stopped it.
    raisers = list(root.get_excep())
    case = {
        "id": root.get_id(qual=False, with_tags=True),
        "untaggedId": root.get_id(qual=False, with_tags=False),
        "uuid": root.uuid,
        "seconds": root.duration,
        **(describe_exception(raisers[0]) if raisers else describe_value(root.value)),
    }
    return {key: value for key, value in case.items() if value not in (None, "")}


def without_intermediate_values(database):
    """Keeps the cases, and the chain of parents that leads to each exception."""
    _, NoValue = import_exekall()
    cases = {root.uuid for root in roots_of(database)}
    return database.prune_by_predicate(
        lambda node: node.value is not NoValue and node.uuid not in cases
    )


def with_only(database, uuids):
    """Keeps the chosen cases and everything that they were computed from."""
    wanted = {
        node.uuid
        for root in roots_of(database)
        if root.uuid in uuids
        for node in root.get_by_predicate(lambda _: True)
    }
    return database.prune_by_predicate(lambda node: node.uuid not in wanted)


def read(request):
    database = load(request["path"])
    cases = [describe(root) for root in roots_of(database)]
    save(without_intermediate_values(database) if request["prune"] else database, request["copyTo"])
    return {"cases": cases}


def merge(request):
    ValueDB, _ = import_exekall()
    databases = [load(path) for path in request["inputs"]]
    if "keepUuids" in request:
        uuids = set(request["keepUuids"])
        databases = [with_only(database, uuids) for database in databases]
    if os.path.exists(request["target"]):
        databases.append(load(request["target"]))
    # An empty database has no adaptor class, and exekall refuses to merge only such ones.
    save(ValueDB.merge(filter(roots_of, databases)), request["target"])
    return {}


def main():
    # Unpickling imports the user's modules. Whatever they print goes to standard error.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    # exekall finds a suite in the working directory, so its classes may be nowhere else.
    sys.path.append(os.getcwd())

    request = json.load(sys.stdin)
    try:
        reply = {"read": read, "merge": merge}[request["action"]](request)
    except Failure as failure:
        reply = {"error": str(failure)}
    except Exception as error:
        reply = {"error": f"Cannot {request['action']} exekall's results ({summary(error)})"}
    print(f"\n{REPLY_MARK}{json.dumps(reply)}", file=replies, flush=True)
    # A thread that an imported module started must not keep the run waiting.
    os._exit(0)


if __name__ == "__main__":
    main()
