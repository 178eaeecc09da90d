"""What a job may ask for."""

import inspect
import json
import os

import pytest

import dcd_neo4j
from dcd_neo4j.errors import UsageError
from dcd_neo4j.runs.worker.requests import KEYWORDS, Request, in_cypher_terms
from dcd_neo4j.settings import Settings

NEVER = {"driver", "database", "scheduler"}


def request(config, command="detect"):
    return Request.of({"command": command, "config": json.dumps(config)})


@pytest.mark.parametrize("command", KEYWORDS)
def test_the_keys_are_in_step_with_the_python_functions(command):
    """A new keyword goes into KEYWORDS; or into NEVER, if it is a path, an address or Cypher."""
    keywords = inspect.signature(getattr(dcd_neo4j, command)).parameters.keys()
    assert KEYWORDS[command].keys() == keywords - NEVER


def test_keys_become_keywords():
    config = {"relationshipType": ["A", "B"], "key": {"Person": "name"}, "useGds": False}
    keywords = request(config | {"nGroups": 3.0, "delta": None}).keywords
    assert keywords == {
        "relationship_type": ["A", "B"],
        "key": {"Person": "name"},
        "use_gds": False,
        "n_groups": 3,
    }
    assert type(keywords["n_groups"]) is int
    assert Request.of({"command": "clean"}) == Request("clean", {})


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"lable": "N"}, "no key 'lable'. Did you mean 'label'"),
        ({"relationship_type": "E"}, "Did you mean 'relationshipType'"),
        ({"type": "E"}, "Did you mean 'relationshipType'"),
        *(
            ({key: "x"}, f"no key '{key}'")
            for key in (*sorted(NEVER), "uri", "out", "file", "query")
        ),
        ({"label": 3}, "label=3 is not valid; give text, or a list of names"),
        ({"label": [["N"]]}, "a list of names"),
        ({"key": {"N": 1}}, "a map from labels to properties"),
        ({"useGds": "false"}, "true or false"),
        ({"nGroups": True}, "a whole number"),
        ({"nGroups": 2.5}, "a whole number"),
        ({"nGroups": 10**30}, "a whole number"),
        ({"delta": 10**400}, "a finite number"),
        ({"write": False}, "choose one of all, nodes, none"),
        ({"lrbicLambda": True}, "lrbicLambda=True is not valid"),
        ({"delta": float("nan")}, "finite"),
        ({"model": "magic"}, "choose one of auto"),
        ({"restarts": 10**6}, "at most 100 restarts"),
        ({"label": "N" * 100_000}, "longer than"),
        (["label"], "not a map"),
    ],
)
def test_a_bad_config_is_refused(config, message):
    with pytest.raises(UsageError, match=message):
        request(config)


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({}, "None is not a command"),
        ({"command": "load_network"}, "choose one of detect, update, clean"),
        ({"command": "update", "config": '{"label": "N"}'}, "It takes: nJobs, name"),
        ({"command": "detect", "config": "{label: 'N'}"}, "cannot be read"),
        ({"command": "detect", "config": "[" * 50_000}, "cannot be read"),
        ({"command": "detect", "config": None}, "not a map"),
        ({"command": "detect", "label": "N"}, "no property 'label'.*in config"),
    ],
)
def test_a_bad_job_is_refused(job, message):
    with pytest.raises(UsageError, match=message):
        Request.of(job)


def test_a_job_gets_no_more_threads_than_there_are_cores():
    assert Settings(**request({"nJobs": 10**6}).keywords).threads <= os.cpu_count()
    assert request({"nJobs": 1}).keywords == {"n_jobs": 1}


def test_errors_spell_keys_as_cypher_does_and_leave_names_alone():
    said = in_cypher_terms("The run's n_groups=0 does not fit the label 'n_groups'.")
    assert said == "The run's nGroups=0 does not fit the label 'n_groups'."
