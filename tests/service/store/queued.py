"""Jobs for tests that have a database and no service."""

from lanematch.service.store.queue import jobs


def accept(states, **more):
    job_id = jobs.new_id()
    columns = {"kind": "triangular", "queue": "long", "company": None, "timeout_s": 600}
    states.accept([{"id": job_id, "request": {}, "request_is_cut": False, **columns, **more}])
    return job_id
