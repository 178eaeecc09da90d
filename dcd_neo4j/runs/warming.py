"""Have the kernels of a run compiled before it needs them; as a script, those of any run."""

import dcd_neo4j.runs.concluding  # noqa: F401 (it imports all the modules that hold kernels)
from dcd_neo4j.graph.compiling import compile_ahead
from dcd_neo4j.method.algorithm import kernel_modules
from dcd_neo4j.settings import Settings

_FOR_ANY_RUN = "method.hierarchy", "result.advice", "store.fingerprints"


def compile_for_run(plain: bool, threads: int) -> None:
    """Compile what is not yet in the cache; a ``plain`` graph has one channel."""
    links = () if plain else ("graph.links",)
    compile_ahead((*kernel_modules(not plain), *links, *_FOR_ANY_RUN), threads)


def compile_for_any_run() -> None:
    compile_for_run(False, Settings().threads)


if __name__ == "__main__":
    compile_for_any_run()
