import json
import re

import jsonschema
import pytest
from conftest import BRIEF, ROOT, SMALL, options, shell

import ssdsim

CONFIGS = sorted((ROOT / "configs").glob("*.json"))


def read(path):
    return json.loads(re.sub(r'("(?:\\.|[^"\\])*")|//.*', lambda match: match[1] or "", path.read_text()))


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(shell("ssdsim", "schema"))
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_accepts_each_shipped_config_with_and_without_its_defaults(validator, path):
    validator.validate({"$schema": "config.schema.json", **read(path)})
    results = json.loads(shell("ssdsim", "--config", path, "--json=-", *options(BRIEF)))
    validator.validate(results["config"])


@pytest.mark.parametrize(
    ("path", "value", "good"),
    [
        ("ftl.spare", "20%", True),
        ("ftl.spare", 1.5, False),
        ("ftl.sparr", 0.1, False),
        ("ftl.type", "page_flt", False),
        ("ftl.gc.policy", "oldest", False),
        ("ftl.gc.depth", 1, False),
        ("ftl", {"type": "page_ftl"}, False),
        ("nand.read_time", ["25us", "50us"], True),
        ("nand.read_time", 25, False),
        ("nand.spare", 0.1, False),
        ("host.queue_depth", 0, False),
        ("host.tenants", {"a": {"workload": {"duration": "1s", "phases": [{"name": "x"}]}, "jobs": 2}}, True),
        ("host.tenants", {"a": {"workload": {"pattern": "zip"}}}, False),
        ("host.tenants", {"a": {"workload": {}, "wieght": 2}}, False),
        ("hots", {"queue_depth": 1}, False),
        ("version", 2, False),
        ("workload.files", 3, False),
        ("workload.phases", [{"pattern": "zipf"}], True),
        ("workload.phases", [{"pattern": "zip"}], False),
        ("workload.phases", [{"seed": 1}], False),
        ("workload", {"level": "file", "mix": [{"weight": 2, "files": 3}]}, True),
        ("workload", {"level": "file", "pattern": "zipf"}, False),
    ],
)
def test_agrees_with_the_program(validator, path, value, good):
    config = read(ROOT / "configs/ssd.json")
    *parents, key = path.split(".")
    section = config
    for parent in parents:
        section = section[parent]
    section[key] = value
    assert validator.is_valid(config) == good
    if good:
        ssdsim.Drive(config, set=SMALL)
    else:
        with pytest.raises(ssdsim.InputError):
            ssdsim.Drive(config)
