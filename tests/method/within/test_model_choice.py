import numpy as np
import pytest

from dcd_neo4j import DCD
from dcd_neo4j.method.within.model_choice import pilot_of
from dcd_neo4j.simulate import planted_network


def test_the_pilot_is_bounded_however_large_a_group_is():
    groups = np.repeat(np.arange(3, dtype=np.int32), [300_000, 50, 40])
    parts, pilot = pilot_of(groups, np.ones(len(groups)), seed=0)
    assert np.bincount(groups[pilot[parts]]).tolist() == [5_000, 50, 40]


@pytest.mark.parametrize("model", ["sbm", "dcsbm"])
def test_the_model_is_found_on_a_few_hundred_nodes(model):
    networks = (planted_network(300, model=model, random_state=seed) for seed in range(100, 110))
    assert sum(DCD().fit(network.adjacency).model_ == model for network in networks) >= 8
