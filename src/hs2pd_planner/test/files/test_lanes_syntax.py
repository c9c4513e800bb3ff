import pytest

from hs2pd_planner.errors import InputError
from hs2pd_planner.files.lanes.reader import read_lanes

ALIASES = "k0: &k0 [x, x]\n" + "".join(f"k{i + 1}: &k{i + 1} [*k{i}, *k{i}]\n" for i in range(60))
BROKEN = {
    "empty.json": ("", ":1: not valid JSON"),
    "cut.geojson": ('{\n"features": [', ":2: not valid JSON"),
    "deep.json": ("[" * 100_000, "nested too deeply"),
    "many.json": ("[" + "0," * 1_000_001, "limit of 1,000,000 values"),
    "large.json": (" " * 20_000_001, "limit of 20 MB"),
    "other.json": ("[1]", "found no lanes"),
    "shape.json": ('{"layouts": 3}', "layouts: should be a list"),
    "cut.yaml": ("levels:\n  a: [", "not valid YAML"),
    "control.yaml": ("a: é\nlevels: \x01", ":2: not valid YAML"),
    "deep.yaml": ("levels: " + "[" * 50, ":1: nested too deeply"),
    "aliases.yaml": (ALIASES, "limit of 1,000,000 values"),
    "circle.yaml": ("levels: &a [*a]", "an alias has no anchor"),
    "twice.yaml": ("levels: 1\nlevels: 2", "'levels' is given twice"),
    "cut.xml": ("<model>\n<point", ":2: not valid XML"),
    "deep.xml": ("<a>" * 100_000, "nested too deeply"),
    "entity.xml": ('<!DOCTYPE model [<!ENTITY a "b">]><model name="&a;"/>', "DOCTYPE's entities"),
    "bare.xml": ('<model name="a"/>', "holds no lanes"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_is_refused_by_name(write, name):
    text, message = BROKEN[name]
    with pytest.raises(InputError, match=message) as refusal:
        read_lanes(write(name, text))
    assert name in str(refusal.value)
