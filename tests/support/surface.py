"""List the public surface as lines. ``python -m tests.support.surface`` prints them."""

import argparse
import dataclasses
import inspect
from importlib import import_module
from itertools import chain

MODULES = (
    *("", ".datasets", ".describe", ".errors", ".evaluate", ".files", ".plots", ".queries"),
    *(".report", ".server", ".simulate"),
)


def surface():
    lines = set()
    for name in MODULES:
        module = import_module(f"dcd_neo4j{name}")
        names = getattr(module, "__all__", None) or [n for n in vars(module) if n[0] != "_"]
        for public in names:
            lines.update(_described(f"dcd_neo4j{name}.{public}", getattr(module, public)))
    return sorted(lines | set(_flags("dcd", _parser())))


def _described(path, thing):
    yield path
    if inspect.isclass(thing):
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        yield from (f"{path}.{field.name}" for field in fields if field.name[0] != "_")
        ours = [base for base in thing.__mro__ if base.__module__.startswith("dcd_neo4j")]
        for name, member in chain.from_iterable(vars(base).items() for base in ours or [thing]):
            if name[0] != "_" and not name.startswith("set_"):  # scikit-learn adds those
                own = (
                    getattr(thing, name)
                    if callable(member) or hasattr(member, "__func__")
                    else None
                )
                yield from _described(f"{path}.{name}", own)
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, BaseException)):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            if argument.name[0] != "_":
                where = "keyword" if argument.kind >= argument.KEYWORD_ONLY else place
                yield f"{path}({where}: {argument.name})"
                if argument.default is not argument.empty:
                    yield f"{path}({argument.name}={argument.default!r})"


def _parser():
    from dcd_neo4j import cli

    return cli._parser()


def _flags(command, parser):
    for action in parser._actions:
        yield from (f"{command} {flag}" for flag in action.option_strings)
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield from _flags(f"{command} {name}", child)
        else:
            name = (action.option_strings or [action.dest])[-1]
            yield from (f"{command} {name} {choice}" for choice in action.choices or ())


if __name__ == "__main__":
    print(*surface(), sep="\n")
