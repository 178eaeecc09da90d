"""Load a made-up shop for the recipes, and write a small GraphRAG index to ``output/``."""

from datetime import date
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from dcd_neo4j import connect

FIRST = ["Ada", "Ben", "Cleo", "Dan", "Eva", "Finn", "Gus", "Hana", "Ivo", "Jana", "Kai", "Lea"]
LAST = ["Berg", "Costa", "Dahl", "Eder", "Greco", "Holm", "Jung", "Lund", "Novak", "Rossi"]
SHELVES = {
    "garden": ["Rake", "Hose", "Seeds", "Spade", "Shears", "Compost"],
    "kitchen": ["Whisk", "Pan", "Kettle", "Grater", "Sieve", "Ladle"],
    "sport": ["Ball", "Racket", "Helmet", "Skates", "Rope", "Paddle"],
}
TOWNS = ["Bergen", "Ghent", "Porto"]

rng = np.random.default_rng(0)
people = rng.permutation([" ".join(name) for name in product(FIRST, LAST)]).tolist()
goods = list(SHELVES.values())

# A customer mostly buys from one shelf, and one in six has said which.
customers = [
    {
        "name": name,
        "age": int(rng.normal(60 - 15 * (at % 3), 8)),
        "hobby": list(SHELVES)[at % 3] if at < 20 else None,
        "orders": [
            rng.choice(goods[at % 3 if rng.random() < 0.85 else rng.integers(3)], 2, False).tolist()
            for _ in range(4)
        ],
        "cards": [f"Visa {4000 + at}"],
    }
    for at, name in enumerate(people)
]
for ring, members in enumerate([customers[20:27], customers[40:45]]):
    for customer in members:
        customer["cards"] += [f"Visa {4200 + 10 * ring + n}" for n in rng.choice(4, 3, False)]

# Three offices write mail for six months. In April, the first two become one team.
staff = [{"name": name, "office": TOWNS[at % 3]} for at, name in enumerate(people[:60])]
mail = [
    [people[a], people[b], date(2025, month, int(rng.integers(1, 29)))]
    for month in range(1, 7)
    for a, b in combinations(range(60), 2)
    if rng.random() < (0.4 if a % 3 == b % 3 or (month >= 4 and a % 3 + b % 3 == 1) else 0.01)
]

with connect() as driver:
    driver.execute_query(
        """
        FOREACH (row IN $customers |
          MERGE (c:Customer {name: row.name}) SET c.age = row.age, c.hobby = row.hobby
          FOREACH (card IN row.cards | MERGE (k:Card {name: card}) MERGE (c)-[:USES]->(k))
          FOREACH (at IN range(0, 3) | MERGE (c)-[:PLACED]->(o:Order {number: at})
            FOREACH (item IN row.orders[at] |
              MERGE (p:Product {name: item}) MERGE (o)-[:CONTAINS]->(p))))
        FOREACH (row IN $staff | MERGE (e:Employee {name: row.name}) SET e.office = row.office)
        FOREACH (row IN $mail |
          MERGE (a:Employee {name: row[0]}) MERGE (b:Employee {name: row[1]})
          MERGE (a)-[:MAILED {sentAt: row[2]}]->(b))
        """,
        customers=customers,
        staff=staff,
        mail=mail,
    )

novel, folder = nx.les_miserables_graph(), Path("output")
folder.mkdir()
tables = {
    "entities": pd.DataFrame({"title": list(novel)}),
    "relationships": nx.to_pandas_edgelist(novel),
}
for name, table in tables.items():
    table["id"] = [f"{name}-{row}" for row in table.index]
    table["text_unit_ids"] = [["the novel"]] * len(table)
    table.to_parquet(folder / f"{name}.parquet")
