"""Writes lanematch/signatures.pyi, from which editors complete each kind's fields and result.

Run it with `make signatures` after a change to any request. A test checks that the file is current.
"""

import inspect
import json
import textwrap
from pathlib import Path
from typing import Any, get_args

from lanematch.kinds import KINDS, request_type

TARGET = Path(__file__).parents[1] / "lanematch" / "signatures.pyi"
Schema = dict[str, Any]

_SCALARS = {"string": "str", "integer": "int", "number": "float", "boolean": "bool", "null": "None"}
_HEAD = """\
# The types of `solve`, `Network.solve` and `Client.solve`, for editors. Nothing runs this file.
# `make signatures` writes it from the request models, so do not edit it.
# fmt: off
# ruff: noqa

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NotRequired, Required, TypedDict, Unpack, overload

from lanematch.client import Client
from lanematch.freight.network import Network
"""
_SOLVE = '''
@overload
def {name}(
    {first}, *, kind: {kind}, threads: int = 1,
    progress: Callable[[int, int], None] | None = None, **request: Unpack[{fields}],
) -> {result}:
    """{about}

    `progress` is called with the units of work done and their total.
    """
'''
_CLIENT_SOLVE = '''
@overload
def client_solve(
    self: Client, network: str | None = None, *, kind: {kind},
    timeout_s: float | None = None, **request: Unpack[{fields}],
) -> {document}:
    """{about}

    This submits the job, waits for it, and gives its whole result as JSON.
    """
'''


def _type(schema: Schema) -> str:
    if "$ref" in schema:
        # A dict that was built in a variable does not count as a TypedDict.
        return f"{schema['$ref'].rpartition('/')[2]} | Mapping[str, Any]"
    if "anyOf" in schema:
        return " | ".join(map(_type, schema["anyOf"]))
    if "enum" in schema or "const" in schema:
        return f"Literal[{', '.join(map(json.dumps, schema.get('enum') or [schema['const']]))}]"
    if "type" not in schema:
        return "Any"
    if schema["type"] == "array":
        return f"Iterable[{_type(schema['items'])}]"
    if schema["type"] == "object":
        values = schema["additionalProperties"]
        return f"Mapping[str, {'Any' if values is True else _type(values)}]"
    return _SCALARS[schema["type"]]


def _typed_dict(name: str, schema: Schema) -> str:
    fields = {field: about for field, about in schema["properties"].items() if field != "kind"}
    types = {
        field: f"{'' if field in schema.get('required', ()) else 'Not'}Required[{_type(about)}]"
        for field, about in fields.items()
    }
    if "from" in fields:  # a keyword, which a class cannot have as a field
        listed = "".join(f'    "{field}": {kind},\n' for field, kind in types.items())
        return f'\n{name} = TypedDict("{name}", {{\n{listed}}})\n'
    lines = ["", f"class {name}(TypedDict):"]
    for field, about in fields.items():
        lines.append(f"    {field}: {types[field]}")
        text = about.get("description", "")
        if about.get("default") not in (None, [], {}):
            text += f" Default: {about['default']!r}."
        if text:
            lines += textwrap.wrap(
                f'""" {text.strip()} """', 100, initial_indent="    ", subsequent_indent="    "
            )
    return "\n".join([*lines, ""])


def signatures() -> str:
    imports, shapes, overloads = set(), {}, []
    of_any_kind: dict[str, list[Schema]] = {}
    for kind in KINDS:
        model = request_type(kind)
        schema = model.model_json_schema()
        fields = f"{kind.title().replace('_', '')}Fields"
        shapes |= {**schema.get("$defs", {}), fields: schema}
        for field, about in schema["properties"].items():
            forms = of_any_kind.setdefault(field, [])
            for form in about.get("anyOf", [about]):
                forms += [form] * (_type(form) not in map(_type, forms))
        result = model.result_type
        # The type of its JSON, if the class states one, as in Result[CoverDocument, Tour].
        stated = get_args(vars(result).get("__orig_bases__", [None])[-1])[:1]
        imports |= {f"from {one.__module__} import {one.__name__}\n" for one in (result, *stated)}
        words = {"kind": f'Literal["{kind}"]', "fields": fields, "about": inspect.getdoc(model)}
        document = stated[0].__name__ if stated else "Any"
        overloads.append({**words, "result": result.__name__, "document": document})
    # Where the kind is known only at run time, a field need only belong to some kind.
    shapes["AnyFields"] = {"properties": {f: {"anyOf": forms} for f, forms in of_any_kind.items()}}
    words = {"kind": "str", "fields": "AnyFields", "about": "Run a request of any kind."}
    overloads.append({**words, "result": "Any", "document": "Any"})
    functions = [
        *(
            _SOLVE.format(**o, name="solve", first="network: Network | None = None")
            for o in overloads
        ),
        *(_SOLVE.format(**o, name="network_solve", first="self: Network") for o in overloads),
        *(_CLIENT_SOLVE.format(**o) for o in overloads),
    ]
    typed_dicts = [_typed_dict(name, schema) for name, schema in shapes.items()]
    return "".join([_HEAD, *sorted(imports), *typed_dicts, *functions])


if __name__ == "__main__":
    TARGET.write_text(signatures())
