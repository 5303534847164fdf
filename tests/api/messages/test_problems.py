import pytest

from lanematch import errors
from lanematch_api.messages.problems import problem_of


def subclasses(base):
    return [base, *(below for one in base.__subclasses__() for below in subclasses(one))]


@pytest.mark.parametrize("kind", subclasses(errors.LanematchError), ids=lambda kind: kind.__name__)
def test_only_bad_input_is_the_callers_fault(kind):
    status = problem_of({"code": kind.code, "detail": "Why.", "field": None})["status"]
    assert kind.__module__ == errors.__name__
    assert (400 <= status < 500) == issubclass(kind, errors.InputError)


def test_a_failure_that_the_first_release_stored_is_shown_as_it_was():
    stored = {
        "type": "about:blank",
        "title": "Conflict",
        "status": 409,
        "detail": "",
        "field": None,
    }
    assert problem_of(stored) == stored


def test_a_files_headers_come_with_its_refusal():
    problem = problem_of(errors.ColumnError("No origin.", ["a", "b"], "lanes").record())
    assert (problem["status"], problem["field"], problem["headers"]) == (422, "lanes", ["a", "b"])
