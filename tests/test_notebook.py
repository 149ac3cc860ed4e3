"""How a Spec and a Plan display in a notebook."""

from html.parser import HTMLParser

from hhc_compile import Plan, Route, Stop, load_spec

MARKUP = "<img src=x> & $1"


def shown(value):
    """The tags, and the text between them."""
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(value._repr_html_())
    return tags, texts


def test_a_spec_shows_each_definition_with_overlays_applied(write_spec):
    overlay = write_spec(f"constraints: {{tour_time: {{doc: '{MARKUP}'}}, capacity: null}}")
    tags, texts = shown(load_spec("hhc", [overlay]))
    assert texts[texts.index("tour_time (19, 32)") + 2] == MARKUP
    assert "img" not in tags
    assert "capacity (18)" not in texts


def test_a_plan_shows_its_stops_on_the_clock():
    route = Route(MARKUP, (Stop("depot", 0, 0, 5), Stop(MARKUP, 20, 30, 0, late=4)))
    plan = Plan("feasible", 12.5, None, "scip", "milp", (route,), notes=(MARKUP,), day_start=480)
    tags, texts = shown(plan)
    assert texts[0] == "feasible, objective 12.5"
    assert texts[-6:] == [MARKUP, "08:20", "08:30", "0", "0", "4"]
    assert "img" not in tags
