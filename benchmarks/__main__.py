"""Run parts of the benchmarks, and print their tables as Markdown."""

import argparse
import warnings
from importlib import import_module

from dcd_neo4j.errors import DcdWarning

PARTS = {
    "score": "any change to the method, in minutes, beside Leiden; score.passes: what each earns",
    "planted": "accuracy on planted networks, and the calibration of confidence",
    "real": "accuracy and speed on real networks, beside graph-tool",
    "speed": "speed and memory in Python, beside graph-tool and igraph",
    "shapes": "entity graphs beside igraph; ten times the size of stars, fragments and weights",
    "rich": "kinds, types, directions and weights, beside graph-tool and weighted Leiden",
    "levels": "levels, cuts and overlap, beside recursive Leiden",
    "paths": "through, beside Leiden on a projection made by hand",
    "properties": "node properties, exact counts and known values, beside k-means and regression",
    "periods": "communities through time, beside leidenalg",
    "holding": "sparse networks, seeds, nightly updates and cuts",
    "advice": "recommendations and anomalies, beside Adamic-Adar and GDS",
    "plugin": "a CALL beside the Python call, and an idle worker",
    "database": "accuracy and speed through Neo4j, beside GDS",
    "scale": "12 million relationships through Neo4j, stage by stage",
    "updates": "an update beside a full run",
    "memory": "memory for each node, edge and block, locally and on a coordinator",
    "huge": "half a million nodes in memory",
    "paper": "the paper's experiments",
}


def main() -> None:
    listing = "\n".join(f"  {name:12}{text}" for name, text in PARTS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks", epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="+", metavar="PART", help="a part, or PART.FUNCTION in it")
    parser.add_argument("--quick", action="store_true", help="one seed, and small networks only")
    args = parser.parse_args()
    warnings.simplefilter("ignore", DcdWarning)
    for part in args.parts:
        name, _, function = part.partition(".")
        if name not in PARTS:
            parser.error(f"{name} is not one of {', '.join(PARTS)}")
        getattr(import_module(f"benchmarks.{name}"), function or "run")(args.quick)


if __name__ == "__main__":
    main()
