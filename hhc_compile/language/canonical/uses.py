"""What a definition rests on."""

from hhc_compile.language import spec as model
from hhc_compile.language.spec import Definition, Spec


def dependencies(spec: Spec, definition: Definition) -> set[str]:
    """The names that a definition uses, directly, through others, or through their uncertainty."""
    named = spec.named()
    found: set[str] = set()
    pending = [definition]
    while pending:
        current = pending.pop()
        if isinstance(current, model.ParameterDefinition) and current.name in spec.uncertainty:
            pending.append(spec.uncertainty[current.name])
        new = (current.mentions() & named.keys()) - found
        found |= new
        pending += [named[name] for name in new]
    return found
