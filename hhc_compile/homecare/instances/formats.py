"""Choosing the reader for an instance's format, and telling whether it is one of home care."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from hhc_compile.homecare.instances.cordeau import is_cordeau, read_cordeau
from hhc_compile.homecare.instances.hhcrsp import is_hhcrsp, read_hhcrsp
from hhc_compile.homecare.instances.solomon import is_solomon, read_solomon
from hhc_compile.homecare.instances.spreadsheets import read_patients_file
from hhc_compile.homecare.instances.vrplib_format import is_vrplib, read_vrplib
from hhc_compile.inputs.entry import Draft, Entry, Record, plain
from hhc_compile.inputs.finding import DOCUMENT_SUFFIXES, named_file
from hhc_compile.inputs.load import (
    Source,
    apply_overrides,
    is_document,
    open_source,
    read_document,
    text_of,
)

_KEYS_OF_A_DAY = {"vehicles", "max_tour_time", "travel_time", "day_start", "closing_time", "speed"}


def read_source(source: Source, overrides: Record, needs_depot: bool | None) -> tuple[Draft, bool]:
    """The entries with the overrides applied, and whether the home-care rules hold for them.

    They hold for patients with a depot. With no depot they hold, and so report it missing, if the
    spec `needs_depot` or, where no spec is known, if the data looks like a day of visits.
    """
    read = partial(_read_file, own_rounding="rounding" not in overrides, needs_depot=needs_depot)
    draft = open_source(source, overrides, read)
    if is_hhcrsp(draft.entries):
        read_hhcrsp(draft)
    apply_overrides(draft, overrides)
    if (patients := draft.entries.get("patients")) is None:
        return draft, False
    if needs_depot is None and draft.entries.keys() & _KEYS_OF_A_DAY:
        needs_depot = True
    if patients.value is None:
        draft.entries["patients"] = Entry([], patients.locate, patients.path)
    elif isinstance(patients.value, str):
        del draft.entries["patients"]
        needs_depot = needs_depot is not False or _has_depot(draft)
        read_patients_file(*named_file(patients, draft), draft, needs_depot, key="patients")
    # A table of patients sets the order of its rows, even if it lacks the depot.
    is_day = needs_depot or _has_depot(draft) or bool(draft.row_order)
    return draft, is_day and "patients" in draft.entries


def _has_depot(draft: Draft) -> bool:
    sites = plain(draft.entries["sites"].value) if "sites" in draft.entries else None
    if isinstance(sites, list | tuple):
        return any(isinstance(site, Mapping) and site.get("id") == "depot" for site in sites)
    return isinstance(sites, Mapping) and "depot" in sites


def _read_file(
    content: bytes, path: Path, draft: Draft, *, own_rounding: bool, needs_depot: bool | None
) -> None:
    text, suffix = text_of(content, path, draft), path.suffix.lower()
    if text is not None and suffix not in DOCUMENT_SUFFIXES:
        if is_solomon(text):
            return read_solomon(text, path, draft)
        if is_cordeau(text):
            return read_cordeau(text, path, draft)
        if is_vrplib(text) or suffix.startswith(".vrp"):
            return read_vrplib(text, path, draft, own_rounding=own_rounding)
    if text is not None and is_document(text, path):
        return read_document(text, path, draft)
    return read_patients_file(content, path, draft, needs_depot)
