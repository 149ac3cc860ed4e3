import json

import pytest


@pytest.fixture
def overlay(tmp_path):
    """Write an overlay on hhc, and give its path."""

    def write(name="mine", **sections):
        head = {"language": 1, "name": name, "version": "1.0.0", "extends": "hhc"}
        path = tmp_path / f"{name}.yaml"
        path.write_text(json.dumps(head | sections))
        return path

    return write


@pytest.fixture
def day(tmp_path):
    """Two patients on a line from the depot: one route costs 40, two cost 60."""
    data = {
        "format": 1,
        "name": "line",
        "vehicles": 2,
        "capacity": 100,
        "max_tour_time": 200,
        "sites": {"depot": {"x": 0, "y": 0}},
        "patients": [
            {"id": "p1", "x": 10, "y": 0, "d1": 30},
            {"id": "p2", "x": 20, "y": 0, "d1": 40},
        ],
    }
    path = tmp_path / "line.json"
    path.write_text(json.dumps(data))
    return path


@pytest.fixture
def diff(cli):
    return lambda *arguments: cli("diff", *arguments, "--jobs", "1")
