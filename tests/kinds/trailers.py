"""Names of equipment for generated lanes, and an account of their own of what serves each."""

SERVED_BY = {
    "van": {"van 48", "van 53"},
    "DV": {"van 48", "van 53"},
    "53' Dry Van": {"van 53"},
    "reefer": {"reefer"},
    "flatbed": {"flatbed"},
    "Van or Reefer": {"van 48", "van 53", "reefer"},
    "R/F": {"reefer", "flatbed"},
    "48ft van, flatbed": {"van 48", "flatbed"},
}
# Every two of the three lists agree, and all three do not.
WITH_LISTS = [*SERVED_BY, "Van or Reefer", "R/F", "48ft van, flatbed", "E1", None]


def served_by(name):
    return SERVED_BY.get(name, {name})


def share_a_trailer(lanes):
    stated = [served_by(lane["equipment"]) for lane in lanes if lane.get("equipment")]
    return not stated or bool(set.intersection(*stated))
