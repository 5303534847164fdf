import copy
import pickle

import pytest

from lanematch import ServiceError
from lanematch.errors import RequestError
from lanematch.reading import ColumnError


@pytest.mark.parametrize(
    "error",
    [
        ServiceError(429, "Wait.", field="k", retry_after_s=3),
        ColumnError("No origin.", ["a", "b"], "lanes"),
        RequestError("Too low.", field="k"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_an_error_crosses_to_another_process_whole(error):
    for again in (pickle.loads(pickle.dumps(error)), copy.deepcopy(error)):
        assert (type(again), str(again), vars(again)) == (type(error), str(error), vars(error))
