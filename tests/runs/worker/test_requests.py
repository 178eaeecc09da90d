"""What a job may ask for."""

import inspect
import json
import os
import re

import pytest

import dcd_neo4j
from dcd_neo4j.errors import UsageError
from dcd_neo4j.runs.worker.keys import KEYWORDS, keys_of
from dcd_neo4j.runs.worker.mailbox import Mailbox
from dcd_neo4j.runs.worker.requests import Request
from dcd_neo4j.settings import Settings

NEVER = {"driver", "database", "scheduler"}
OTHER_KEYS_OF_GDS = """
jobId logProgress maxLevels gamma theta tolerance includeIntermediateCommunities consecutiveIds
minCommunitySize maxCommunitySize writeProperty mutateProperty writeConcurrency maxIterations sudo
"""


def request(config, command="detect"):
    return Request.of({"command": command, "config": json.dumps(config)})


@pytest.mark.parametrize("command", ["detect", "update", "clean"])
def test_the_keys_are_in_step_with_the_python_functions(command):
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
        ({"overlap": 1}, "true or false"),
        ({"randomSeed": -1}, "randomSeed=-1 is not valid"),
        ({"label": "A", "nodeLabels": ["B"]}, "label and nodeLabels mean the same"),
        ({"maxCommunitySize": 9}, "Give maxSize"),
        ({"minCommunitySize": 9}, "Give minSize"),
        ({"mutateProperty": "x"}, "project its property dcd_community"),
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


def test_gdss_keys_mean_what_ours_do():
    theirs = {"nodeLabels": ["A"], "relationshipTypes": ["R"], "relationshipWeightProperty": "w"}
    ours = {"label": ["A"], "relationshipType": ["R"], "weight": "w"}
    assert request(theirs | {"randomSeed": 7.0}) == request(ours | {"randomState": 7})
    assert request({"nodeLabels": ["*"], "relationshipTypes": ["*"]}) == request({})


@pytest.mark.parametrize("key", OTHER_KEYS_OF_GDS.split())
def test_each_other_key_of_gds_is_told_our_way(key):
    with pytest.raises(UsageError, match=f"no key '{key}'") as refusal:
        request({key: 1}, "stream")
    advice = str(refusal.value).partition(". ")[2]
    assert not advice.startswith(("Did you mean", "It takes"))
    named = set(re.findall(r"\b[a-z]+[A-Z]\w+", advice)) - {"intermediateCommunityIds", "jobId"}
    assert named <= keys_of("stream").keys()


def test_a_call_that_only_reads_cannot_ask_for_a_write():
    for command in ("detect", "update", "clean"):
        with pytest.raises(UsageError, match="not a command"):
            Request.of({"command": command}, Mailbox.commands)
    for command in ("stream", "stats"):
        with pytest.raises(UsageError, match="never writes"):
            request({"write": "nodes"}, command)
