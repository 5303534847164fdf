"""Lets each route be declared once, for both Flask and the OpenAPI document."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import Flask, Response, request
from pydantic import BaseModel

from lanematch_api.access.callers import Access, open_to
from lanematch_api.messages.answers import validated
from lanematch_api.messages.bodies import read_to_end
from lanematch_api.messages.queries import NoQuery

View = Callable[..., Response]
# This maps a media type to a model, a JSON schema, or the name of a schema that `openapi` makes.
Content = Mapping[str, type[BaseModel] | dict[str, Any] | str]


def as_json(schema: type[BaseModel] | dict[str, Any] | str) -> Content:
    return {"application/json": schema}


@dataclass(frozen=True)
class Route:
    """The declaration of one HTTP route.

    Its view's docstring describes it in the OpenAPI document. If it has a `query` model, the view
    gets a checked `query`.
    """

    method: str
    rule: str
    answers: Mapping[int, Content]
    query: type[BaseModel] | None = None
    body: Content = field(default_factory=dict)
    headers: Sequence[str] = ()
    access: Access = "operators"


class Routes:
    def __init__(self, tag: str) -> None:
        self.tag = tag
        self.views: list[tuple[Route, View]] = []

    def add(self, route: Route) -> Callable[[View], View]:
        def declare(view: View) -> View:
            self.views.append((route, view))
            return view

        return declare

    def register(self, app: Flask) -> None:
        for route, view in self.views:
            app.add_url_rule(
                route.rule, view.__name__, _checked(route, view), methods=[route.method]
            )
            open_to(app, view.__name__, route.access)


def _checked(route: Route, view: View) -> View:
    def call(**arguments: Any) -> Response:
        if route.query is not None:
            arguments["query"] = validated(route.query, request.args.to_dict())
        elif request.query_string and route.access != "anyone":
            validated(NoQuery, request.args.to_dict())
        if not route.body:
            read_to_end()
        return view(**arguments)

    return call
