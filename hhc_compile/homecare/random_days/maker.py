"""The instances of `diff --search`: random days, or for other models a given instance, varied."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from hhc_compile.comparison.counterexamples import COUNTEREXAMPLE, SearchOptions
from hhc_compile.data import Instance
from hhc_compile.errors import InputError, Location
from hhc_compile.homecare.instances.load import load_instance
from hhc_compile.homecare.instances.save import instance_text
from hhc_compile.homecare.random_days.edge_cases import Data, Dice, random_instance
from hhc_compile.homecare.random_days.extras import add_extras, varied
from hhc_compile.homecare.random_days.shrink import shrink
from hhc_compile.language.spec import Spec

# Most faults show on three patients, which solve several times faster than four.
_USUAL_PATIENTS = 3
_LARGER_EVERY = 8


@dataclass(frozen=True)
class RandomDays:
    """The `InstanceMaker` of the home-care model."""

    def load(self, data: Data) -> Instance:
        return load_instance(data)

    def shrink(self, data: Data, differs: Callable[[Data], bool]) -> Data:
        return shrink(data, differs)

    def generate(
        self, specs: Mapping[str, Spec], examples: Sequence[Instance], options: SearchOptions
    ) -> Iterator[Data]:
        sources = {s.source for spec in specs.values() for s in spec.sets.values()}
        if "patients" not in sources and not examples:
            message = "these specs read no `patients`, so no instance can be made up for them"
            raise InputError.at(Location("--search"), message, "Give a small instance to vary.")
        for number in itertools.count():
            dice = Dice(f"{options.seed}/{number}")
            if "patients" in sources:
                is_larger = number % _LARGER_EVERY == _LARGER_EVERY - 1
                usual = max(_USUAL_PATIENTS, options.size - 1)
                most = options.size if is_larger else min(usual, options.size)
                data = random_instance(dice, number, most)
                for spec in specs.values():
                    add_extras(dice, data, spec)
            else:
                data = varied(dice, json.loads(instance_text(dice.pick(examples), as_json=True)))
            head = {"format": data["format"], "name": COUNTEREXAMPLE}
            if "psi" in options.values and "travel_deviation" not in data:
                data.setdefault("deviation", dice.pick([0.2, 0.5]))
            yield head | data | head | dict(options.values)
