"""What other programs save under the name of a workbook, and their encodings."""

import pytest

from tests.reading.files import POINTS, as_ods, as_xlsx, read, values

HEADERS = ["company", *POINTS.split(",")]
PAGES = {
    "merged cells and no end tags": f"""<!DOCTYPE html><title>Report</title><style>td {{}}</style>
        <table><tr><td>Menu<td>Help</table>
        <table><tr><th colspan=5>Spring<tr>{"".join(f"<th>{header}" for header in HEADERS)}
        <tr><td rowspan=2><b>M&uuml;ller</b>&nbsp;&amp;<br>Co<td>1.5<td>2<td>3<td>4
        <tr><td>1.5<td>2<td>3<td>5<sup>1</sup></table>""",
    "Excel's XML": f"""<?xml version="1.0"?><Workbook><Worksheet ss:Name="Lanes"><Table>
        <Row>{"".join(f'<Cell><Data ss:Type="String">{h}</Data></Cell>' for h in [*HEADERS])}</Row>
        <Row><Cell ss:MergeDown="1"><Data><![CDATA[Müller & Co]]></Data></Cell>
        {"".join(f'<Cell><Data ss:Type="Number">{n}</Data></Cell>' for n in (1.5, 2, 3, 4))}</Row>
        <Row><Cell ss:Index="2"><Data>1.5</Data></Cell>
        {"".join(f"<Cell><Data>{n}</Data></Cell>" for n in (2, 3, 5))}</Row>
        </Table></Worksheet></Workbook>""",
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_saved_as_xls(name):
    lanes, _ = read(PAGES[name])
    assert values(lanes, "company") == ["Müller & Co"] * 2
    assert values(lanes, "destination_lon") == [4, 5]


def test_a_page_may_state_its_encoding():
    cells = "".join(f"<tr><td>{'<td>'.join(row)}" for row in (HEADERS, ["Łódź", *"1234"]))
    [lane], report = read(f'<meta charset="iso-8859-2"><table>{cells}</table>'.encode("iso-8859-2"))
    assert (lane["company"], report["warnings"]) == ("Łódź", [])


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("gbk", "货主,起点经度,起点纬度,终点经度,终点纬度"),
        ("cp949", "화주,출발지 경도,출발지 위도,도착지 경도,도착지 위도"),
    ],
)
def test_known_headers_tell_the_encoding(encoding, text):
    [lane], _ = read(f"{text}\n{text[:2]},1,2,3,4".encode(encoding))
    assert (lane["company"], lane["origin_lat"]) == (text[:2], 2)


def test_only_hidden_rows_of_the_table_are_named():
    def hide(workbook):
        workbook["Notes"].row_dimensions[2].hidden = True
        for row in (1, 4):
            workbook["Lanes"].row_dimensions[row].hidden = True

    rows = [["Title"], HEADERS, ["A", 1, 2, 3, 4], ["B", 1, 2, 3, 5]]
    [warning] = read(as_xlsx({"Notes": [["a"], ["b"]], "Lanes": rows}, hide))[1]["warnings"]
    assert "others: 4." in warning
    lines = ["<td>".join(map(str, ["", *row])) for row in rows]
    page = f"<table><tr>{'<tr>'.join(lines[:3])}<tr style='display:none'>{lines[3]}</table>"
    assert "others: 4." in read(page)[1]["warnings"][0]
    assert read(as_ods(rows))[1]["warnings"] == []
    assert "others: 3." in read(as_ods(rows, hidden=[3]))[1]["warnings"][0]


@pytest.mark.parametrize(
    "text",
    [
        '[{"origin": {"type": "Point", "coordinates": [2, 1]},'
        ' "destination": {"type": "Point", "coordinates": [4, 3]}}]',
        "origin geometry;destination geometry\n"
        '{"type": "Point", "coordinates": [2, 1]};POINT Z (4 3 0)',
        '[{"pickup": {"id": 1, "location": [2, 1]}, "delivery": {"id": 2, "location": [4, 3]}}]',
    ],
)
def test_formats_that_put_longitude_first(text):
    [lane], _ = read(text)
    assert [lane[name] for name in POINTS.split(",")] == [1, 2, 3, 4]
