"""The package keeps what was released, and keeps its layout."""

from pathlib import Path

import dcd_neo4j
from tests.support.surface import surface

PACKAGE = Path(dcd_neo4j.__file__).parent


def test_every_released_name_argument_and_flag_is_still_there():
    released = Path(__file__).with_name("released_surface.txt").read_text().splitlines()
    assert len(released) > 500
    assert sorted(set(released) - set(surface())) == []


def test_no_folder_has_grown_past_one_job():
    assert len(list(PACKAGE.glob("*.py"))) <= 12
    for folder in (path.parent for path in PACKAGE.glob("*/**/__init__.py")):
        if folder.name != "cli":
            assert sum(path.is_file() for path in folder.iterdir()) <= 16, folder
