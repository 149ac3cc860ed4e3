"""Where the shipped specs and instances are, in a checkout or an installed wheel."""

from importlib.resources import files
from pathlib import Path

DEFAULT_SPEC = "hhc"
DEFAULT_INSTANCE = "n4"
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_REPLAN_SECONDS = 10.0
# When `diff --search` gives up, and the most patients in its instances.
SEARCH_COUNT, SEARCH_SECONDS, SEARCH_PATIENTS = 200, 45.0, 4
METHODS = ("auto", "milp", "routes")


def spec_folder() -> Path:
    return Path(str(files("hhc_spec")))


def instance_folder() -> Path:
    return Path(str(files("hhc_instances")))


def shipped_specs() -> dict[str, Path]:
    """Every shipped spec and overlay, by the name that `--spec` and `--with` take."""
    return {path.stem: path for path in sorted(spec_folder().rglob("*.yaml"))}


def shipped_instances() -> dict[str, Path]:
    """Every bundled instance, by the name that commands take in place of a file."""
    paths = sorted(instance_folder().rglob("*"))
    return {
        p.stem: p for p in paths if p.suffix in (".json", ".yaml", ".xlsx") and p.stem != "optima"
    }
