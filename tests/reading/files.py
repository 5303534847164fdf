"""Small files for the reader's tests, and ways to save rows."""

import csv
import io
import math
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import openpyxl

from lanematch.reading import read_lanes

INPUTS = Path(__file__).with_name("inputs")
POINTS = "origin_lat,origin_lon,destination_lat,destination_lon"


def read(text, **options):
    """The lanes and the report of a file given as text or bytes, as are places and distances."""
    for name in ("places", "distances"):
        if isinstance(options.get(name), str):
            options[name] = options[name].encode()
    reading = read_lanes(text.encode() if isinstance(text, str) else text, **options)
    return reading.table.records(), reading.report


def values(lanes, name):
    return [lane[name] for lane in lanes]


def km(one, other):
    east = (one[1] - other[1]) * math.cos(math.radians(one[0]))
    return 111.2 * math.hypot(one[0] - other[0], east)


def end(lane, side="origin"):
    return lane[f"{side}_lat"], lane[f"{side}_lon"]


def with_column(header, cells, separator=","):
    """A file with a distinct lane for each cell."""
    rows = [[*POINTS.split(","), header]]
    rows += [[10, 20, 30, 40 + number, cell] for number, cell in enumerate(cells)]
    return as_csv(rows, delimiter=separator)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(sheets, change=None):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(workbook)
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def as_zip(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_ods(rows, hidden=()):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    hiding = ' table:visibility="collapse"'
    body = "".join(
        f"<table:table-row{hiding * (number in hidden)}>{''.join(map(cell, row))}</table:table-row>"
        for number, row in enumerate(rows, 1)
    )
    return as_zip(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
