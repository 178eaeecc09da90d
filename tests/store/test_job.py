"""A stored job is read back as the release that stored it meant it."""

import json
from dataclasses import asdict
from pathlib import Path

from dcd_neo4j.store.job import Job

DUMP = json.loads((Path(__file__).with_name("released") / "format-1.json").read_text())
(RUN,) = (values for _, labels, values in DUMP["nodes"] if labels == ["DcdRun"])


def test_settings_that_a_release_lacked_mean_what_it_did():
    given = json.loads(RUN["summary"])["settings"]
    settings = asdict(Job.stored_in(RUN).settings)
    assert {name: settings.pop(name) for name in given} == given
    unset = dict.fromkeys(("n_communities", "max_size", "min_size"))
    assert settings == {"restarts": 1, "concurrency": 1, "overlap": False, **unset}


def test_an_absent_setting_is_not_none_and_an_unknown_one_is_ignored():
    run = {name: value for name, value in RUN.items() if name != "setting_refine"}
    assert Job.stored_in({**run, "setting_of_a_later_release": 3}).settings.refine is True
