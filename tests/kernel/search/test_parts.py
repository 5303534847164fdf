"""The search's parts are included into one module, so the compiler cannot check what each uses."""

import re
from pathlib import Path

import pytest

SEARCH = Path(__file__).parents[3] / "kernel" / "lanematch_kernel" / "search"
PARTS = re.findall(r'^include "(.*)\.pxi"', (SEARCH / "search.pxi").read_text(), re.M)
TEXTS = {part: (SEARCH / f"{part}.pxi").read_text() for part in PARTS}
# Every part may use these, which declare the structs and the constants.
SHARED = ("tuning", "dates/state", "state")


def code_of(part):
    return re.sub(r'""".*?"""|#[^\n]*', "", TEXTS[part], flags=re.S)


def offered_by(part):
    """Gives the names of the part's functions and structs."""
    found = re.findall(r"^cdef (?:struct (\w+):|[\w *]*?(\w+)\()", code_of(part), re.M)
    return {struct or function for struct, function in found}


def parts_used_by(part):
    names = set(re.findall(r"(?<![.\w])([A-Z]\w*|\w+(?=\())", code_of(part)))
    others = (other for other in PARTS if other not in (part, *SHARED))
    return sorted(other for other in others if names & offered_by(other))


def fields_used_by(part):
    return sorted(set(re.findall(r"\bs\.(\w+)", code_of(part))) - {"out_of_memory", "stop_flag"})


def stated(part, label):
    found = re.search(rf"^# {label}:((?:.*\n#    )*.*)", TEXTS[part], re.M)
    return re.findall(r"[\w/]+", found[1]) if found else []


@pytest.mark.parametrize("part", [part for part in PARTS if part not in SHARED])
def test_a_part_lists_what_it_uses_and_uses_only_earlier_parts(part):
    assert stated(part, "Fields") == fields_used_by(part)
    assert stated(part, "Parts") == parts_used_by(part)
    assert set(parts_used_by(part)) <= set(PARTS[: PARTS.index(part)])


def test_every_file_is_included():
    files = {path.relative_to(SEARCH).with_suffix("").as_posix() for path in SEARCH.rglob("*.pxi")}
    assert files == {"search", *PARTS}
