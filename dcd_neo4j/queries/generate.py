"""Write the files in ``cypher/`` from ``templates/``: ``python -m dcd_neo4j.queries.generate``.

Cypher cannot include one file in another, and each query must paste into Browser as it stands. So
what the queries share stands once in ``templates/parts.j2``, and their constants come from the
Python that they mirror.
"""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from dcd_neo4j.queries.library import WHOLE_NUMBERS
from dcd_neo4j.result.advice import explaining, judging, offers, paths, ranking, suspicion
from dcd_neo4j.result.advice.model import GRID, HUB
from dcd_neo4j.shipped import shipped_folder
from dcd_neo4j.source.checksum import checksum
from dcd_neo4j.source.reserved import RESERVED_LABELS
from dcd_neo4j.source.selection import COUNT
from dcd_neo4j.store.layout import FORMAT

_TEMPLATES = Path(__file__).with_name("templates")
_PARTS = "parts.j2"
_CALL = re.compile(r"\{\{ (\w+\(.*?\)) \}\}")


class _Loader(FileSystemLoader):
    """Indents the later lines of each part like the line that calls it."""

    def get_source(self, environment: Environment, template: str) -> tuple:
        source, *rest = super().get_source(environment, template)
        return "".join(map(_indenting, source.splitlines(keepends=True))), *rest


def _indenting(line: str) -> str:
    width = len(line) - len(line.lstrip(" "))
    return _CALL.sub(rf"{{{{ \1 | trim | indent({width}) }}}}", line)


def generated_files() -> dict[str, str]:
    """Return the text of each query by the path of its file in ``cypher/``."""
    environment = Environment(
        loader=_Loader(_TEMPLATES),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(
        {"COUNT": COUNT, "FORMAT": FORMAT, "GRID": GRID, "HUB": HUB},
        RESERVED_LABELS=RESERVED_LABELS,
        WHOLE_NUMBERS=WHOLE_NUMBERS,
        NOTHING=offers.NOTHING,
        checksum=checksum,
        explaining=explaining,
        judging=judging,
        paths=paths,
        ranking=ranking,
        suspicion=suspicion,
    )
    parts = vars(environment.get_template(_PARTS).module)
    return {
        name.replace(".j2", ".cypher"): environment.get_template(name).render(parts)
        for name in environment.list_templates(["j2"])
        if name != _PARTS
    }


if __name__ == "__main__":
    for file_name, text in generated_files().items():
        (shipped_folder("cypher") / file_name).write_text(text, encoding="utf-8", newline="\n")
