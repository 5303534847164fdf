"""Makes a command-line option from each field of every kind of request, so that a new kind needs no
new code here.
"""

import csv
import json
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import click

from lanematch.errors import RequestError
from lanematch.kinds import KINDS, request_type
from lanematch.results.miles import KM_PER_MILE, name_in_miles

_OTHER_NAMES = {"k": ["-k"], "lanes": ["--lane"]}


@cache
def _schemas(kind: str) -> dict[str, dict[str, Any]]:
    """Return the JSON schemas of those fields of a kind of request that can be typed as options.

    Lists of records cannot, and belong in a file.
    """
    fields = request_type(kind).model_json_schema()["properties"]
    return {
        name: schema
        for name, schema in fields.items()
        if name != "kind" and not any("$ref" in form.get("items", {}) for form in _forms(schema))
    }


def _forms(schema: dict[str, Any]) -> list[dict[str, Any]]:
    forms: list[dict[str, Any]] = schema.get("anyOf", [schema])
    return forms


def _types(schema: dict[str, Any]) -> set[str]:
    return {form.get("type", "object") for form in _forms(schema)} - {"null"}


class RequestCommand(click.Command):
    """A click command that has an option for each field of every type of job.

    Importing all job types takes longer than a small job. So they are loaded one by one, starting
    with the one that is named, until each option on the command line is known.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = {arg.partition("=")[0] if arg[1:2] == "-" else arg[:2] for arg in args}
        flags = {arg for arg in given if arg.lstrip("-")[:1].isalpha() and arg.startswith("-")}
        named = {arg.removeprefix("--kind=") for arg in args}
        kinds: list[str] = []
        options: list[click.Option] = []
        for kind in sorted(KINDS, key=lambda kind: kind not in named):
            known = {flag for p in (*self.params, *options) for flag in p.opts + p.secondary_opts}
            if flags <= known and not ctx.resilient_parsing:  # a shell's completion needs them all
                break
            kinds.append(kind)
            options = request_options([kind for kind in KINDS if kind in kinds])
        ctx.meta[__name__] = options
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        own = super().get_params(ctx)
        options = ctx.meta[__name__] if __name__ in ctx.meta else request_options(KINDS)
        return [*own[: len(self.params)], *options, *own[len(self.params) :]]  # --help stays last


def request_options(kinds: Sequence[str]) -> list[click.Option]:
    kinds_of: dict[str, list[str]] = {}
    for kind in kinds:
        for name in _schemas(kind):
            kinds_of.setdefault(name, []).append(kind)
    options = []
    for name, its_kinds in kinds_of.items():
        options.append(option := _option(name, its_kinds))
        if twin := _twin(name):
            about = f"{option.opts[0]} in miles."
            options.append(click.Option([_flag(twin)], metavar="NUMBER", help=about))
    return options


def _twin(name: str) -> str | None:
    """Return the name of the option that takes this field in miles, or None if the field is not in
    km.
    """
    if name.endswith("_kmh"):
        return name.removesuffix("kmh") + "mph"
    return name_in_miles(name) if name.endswith("_km") else None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _option(name: str, kinds: list[str]) -> click.Option:
    schema, flag = _schemas(kinds[0])[name], name.replace("_", "-")
    explanation = f"{schema.get('description', '')} [{', '.join(kinds)}]".lstrip()
    types = _types(schema)
    if types == {"boolean"}:
        return click.Option([f"--{flag}/--no-{flag}"], default=None, help=explanation)
    return click.Option(
        [name, f"--{flag}", *_OTHER_NAMES.get(name, [])],
        multiple=types == {"array"},
        metavar="|".join(map(str, schema.get("enum", [])))
        or ("A,B" if "array" in types else "JSON" if "object" in types else min(types).upper()),
        help=explanation,
    )


def request_fields(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the options that were given on the command line into a request's fields, with miles
    converted to km.
    """
    stated = {name: given for name, given in options.items() if given not in (None, ())}
    fields = {name: _value(given, _schemas(kind).get(name, {})) for name, given in stated.items()}
    for name in _schemas(kind):
        if (twin := _twin(name)) and twin in fields:
            if name in fields:
                raise RequestError(f"Give {_flag(name)} or {_flag(twin)}, not both.", field=name)
            fields[name] = _in_km(fields.pop(twin), twin, name)
    if foreign := [name for name in fields if name.endswith(("_miles", "_mile", "_mph"))]:
        raise RequestError(f"{_flag(foreign[0])} is no option of {kind}. Remove it.")
    return fields


def _in_km(value: Any, twin: str, name: str) -> float | None:
    if value is None:
        return None
    if type(value) not in (int, float) or not value >= 0:
        raise RequestError(f"{_flag(twin)} is {value!r:.60}. Use a number from 0.", field=name)
    return float(value / KM_PER_MILE if twin.endswith("per_mile") else value * KM_PER_MILE)


def _value(given: str | bool | tuple[str, ...], schema: dict[str, Any]) -> Any:
    if isinstance(given, tuple):
        return [name for row in csv.reader(given, skipinitialspace=True) for name in row]
    if isinstance(given, bool) or _types(schema) == {"string"}:
        return given
    try:
        return None if given.lower() in ("all", "none") else json.loads(given)
    except ValueError:
        return given
