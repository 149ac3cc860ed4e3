"""The columns that a table of patients, and one of nurses, is expected to have."""

from dataclasses import replace

from hhc_compile.homecare.instances.stops import COLUMNS, DEMANDS, DESCRIPTIONS
from hhc_compile.inputs.columns import Columns

_POSITION_NAMES = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}

PATIENT_COLUMNS = Columns(
    numbers=(*COLUMNS[1:], "capacity", "max_tour_time"),
    texts=("id", *DESCRIPTIONS),
    amounts=DEMANDS,
    other_names={
        **dict.fromkeys(("patient", "patientid", "vehicle"), "id"),
        **_POSITION_NAMES,
        "servicetime": "service",
        **dict.fromkeys(("earliesttime", "earlieststart"), "earliest"),
        **dict.fromkeys(("latesttime", "lateststart"), "latest"),
        "note": "notes",
    },
)
NURSE_COLUMNS = replace(
    PATIENT_COLUMNS,
    other_names={
        **dict.fromkeys(("vehicle", "vehicleid", "nurseid", "nurse", "carer", "name"), "id"),
        **_POSITION_NAMES,
        "note": "notes",
    },
)
# Columns by which a table of vehicles is one of nurses.
NURSE_SIGNS = {"shift_start", "shift_end", "break_minutes", "trained", "days"}
