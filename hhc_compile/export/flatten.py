"""A spec with its overlays applied, as one YAML file that needs no other."""

import io
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.representer import SafeRepresenter

from hhc_compile.documents.scalars import SpelledFloat, SpelledInt, parse_scalar
from hhc_compile.language.spec import Spec

# YAML 1.1, which other tools still read, takes these for true and false.
_OLD_BOOLEANS = frozenset(["yes", "no", "on", "off"])


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def text(self, text: str) -> Any:
        ambiguous = parse_scalar(text) != text or text.lower() in _OLD_BOOLEANS or text == "<<"
        return self.represent_scalar("tag:yaml.org,2002:str", text, '"' if ambiguous else None)

    def spelled(self, number: SpelledInt | SpelledFloat) -> Any:
        """As written, since `007` may be an id. Plain style keeps it a number."""
        kind = "int" if isinstance(number, int) else "float"
        return self.represent_scalar(f"tag:yaml.org,2002:{kind}", number.spelling)

    def inline_list(self, items: list[Any]) -> Any:
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=True)


_Representer.add_representer(str, _Representer.text)
_Representer.add_representer(list, _Representer.inline_list)
_Representer.add_representer(SpelledInt, _Representer.spelled)
_Representer.add_representer(SpelledFloat, _Representer.spelled)


def to_yaml(spec: Spec) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.Representer = _Representer
    yaml.default_flow_style = False
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    # One expression a line keeps a diff to what changed.
    yaml.width = 10**6
    text = io.StringIO()
    for key, value in spec.flattened.items():
        text.write("\n" if isinstance(value, dict) else "")
        yaml.dump({key: value}, text)
    return text.getvalue()
