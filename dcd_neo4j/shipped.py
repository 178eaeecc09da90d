"""Find the folders that lie at the top of a checkout, but inside the package in a wheel."""

from pathlib import Path


def shipped_folder(name: str) -> Path:
    """Return the path of ``cypher``, ``notebooks`` or ``plugin``."""
    package = Path(__file__).parent
    installed = package / "_shipped" / name
    return installed if installed.is_dir() else package.parent / name
