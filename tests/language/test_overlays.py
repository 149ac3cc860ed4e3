import pytest

from hhc_compile.errors import InputError
from hhc_compile.language.load import load_spec
from hhc_compile.language.unparse import unparse
from support.modeling import optimum_of, problem_of, under_caret

BASE = """
parameters:
  most: {default: 4}
  price: 3
variables:
  z: {lower: 0}
objective: {sense: maximize, terms: {income: price * z, bonus: 1}}
constraints:
  cap: {doc: The cap., eq: 7, expr: z <= most}
  hard_cap: z <= 10
"""


@pytest.fixture
def write(tmp_path):
    def write(name, body, language=1):
        path = tmp_path / f"{name}.yaml"
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"language: {language}\nname: {path.stem}\nversion: 1.10\n{body}")
        return path

    write("base", BASE)
    return write


@pytest.mark.parametrize(
    ("change", "optimum"),
    [
        ("", 13),
        ("constraints: {tighter: z <= 2}", 7),
        ("constraints: {cap: {expr: z <= 2 * most}}", 25),
        ("constraints: {cap: null}", 31),
        ("constraints: null\nvariables: {z: {upper: 20}}", 61),
        ("constraints:\nobjective:", 13),
        ("parameters: {most: {default: 5}}", 16),
        ("parameters: {most: 6}", 19),
        ("parameters: {price: {from: fee}}", 9),
        ("objective: {terms: {bonus: null, tax: -z}}", 8),
        ("objective: {sense: minimise}", 1),
        ("objective: 2 * z", 8),
        ("variables: {z: integer}\nparameters: {most: 2.5}", 7),
        ("parameters: {most: null}\nvariables: {most: {upper: 1}}", 4),
    ],
)
def test_an_overlay_adds_changes_and_removes(write, tmp_path, change, optimum):
    overlay = write("overlay", f"extends: base.yaml\n{change}")
    for spec in (load_spec(overlay), load_spec(tmp_path / "base.yaml", [overlay])):
        assert optimum_of(problem_of(spec, {"fee": 2})) == pytest.approx(optimum)


def test_fields_that_an_overlay_does_not_give_stay(write):
    cap = load_spec(write("o", "extends: base.yaml\nconstraints: {cap: z <= 1}")).constraints["cap"]
    assert (cap.doc, cap.eq, unparse(cap.expr)) == ("The cap.", ("7",), "z <= 1")


def test_a_shared_base_is_laid_down_once_and_the_last_overlay_wins(write, tmp_path):
    first = write("sub/first", "extends: ../base.yaml\nparameters: {most: 1, price: 10}")
    second = write("second", "extends: base.yaml\nparameters: {most: 2}")
    spec = load_spec(tmp_path / "base.yaml", [first, second])
    assert optimum_of(problem_of(spec)) == pytest.approx(21)
    assert (spec.name, spec.version) == ("base+first+second", "1.10+1.10+1.10")


def test_an_overlay_also_fits_a_copy_of_its_base(write):
    overlay = write("overlay", "extends: base.yaml\nparameters: {most: 2}")
    copy = write("copy", BASE.replace("price: 3", "price: 5"))
    assert optimum_of(problem_of(load_spec(copy, [overlay]))) == pytest.approx(11)


@pytest.mark.parametrize(
    ("change", "caret", "hint"),
    [
        ("constraints: {hard_cup: null}", "hard_cup", "Did you mean `hard_cap`?"),
        ("variables: {z: {upper: null}}", "upper", "means: remove it"),
        ("objective: {terms: {bonsu: null}}", "bonsu", "Did you mean `bonus`?"),
    ],
)
def test_removing_what_is_absent_is_refused(write, change, caret, hint):
    with pytest.raises(InputError) as raised:
        load_spec(write("overlay", f"extends: base.yaml\n{change}"))
    (fault,) = raised.value.diagnostics
    assert fault.message.startswith(f"cannot remove `{caret}`")
    assert under_caret(fault).startswith(caret)
    assert hint in fault.hint


def test_a_misspelt_target_is_refused(write):
    with pytest.raises(InputError, match=r"(?s)has no `expr`.*Did you mean `hard_cap`"):
        load_spec(write("overlay", "extends: base.yaml\nconstraints: {hardcap: {where: 1}}"))


def test_removing_what_is_still_used_points_at_the_use(write):
    with pytest.raises(InputError, match=r"base.yaml:12:\d+: error: unknown name `most`"):
        load_spec(write("overlay", "extends: base.yaml\nparameters: {most: null}"))


def test_cyclic_extends_is_refused(write):
    write("b", "extends: a.yaml")
    with pytest.raises(InputError, match=r"b.yaml:4:10: .* a.yaml -> b.yaml -> a.yaml"):
        load_spec(write("a", "extends: b.yaml"))


def test_an_unknown_base_gets_the_nearest_name(write):
    with pytest.raises(InputError, match="Did you mean `hhc`"):
        load_spec(write("a", "extends: hhcc"))


def test_a_newer_language_is_refused_before_its_keys_are_read(write):
    with pytest.raises(InputError) as raised:
        load_spec(write("a", "macros: {}", language=2))
    (fault,) = raised.value.diagnostics
    assert "`language: 2` is newer" in fault.message


def test_a_check_goes_with_the_constraint_that_it_rests_on(write):
    write("checked", "extends: base.yaml\nchecks: {room: {require: most >= 0, rests_on: cap}}")

    def checks(change):
        return list(load_spec(write("overlay", f"extends: checked.yaml\n{change}")).checks)

    assert checks("constraints: {hard_cap: null, cap: {doc: Reworded.}}") == ["room"]
    assert checks("constraints: {cap: null}") == []
    assert checks("variables: {z: {lower: -1}}") == []
