"""Files as people save them give the clean file's numbers, or a message that locates the fault."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sharecam_ros.exceptions import InputError
from sharecam_ros.files.rectangles import parse_rectangles, read_rectangles
from sharecam_ros.files.table import BLOCK_ROWS, MAX_ROWS
from sharecam_ros.files.text import MAX_BYTES, decode

CLEAN = "user,pan,tilt,width,height\nZoé,-10.5,5.25,20,15\nbob,12,-6,22.5,16\n"
EXPECTED = [[-10.5, 5.25, 20, 15], [12, -6, 22.5, 16]]
OBJECTS = [dict(zip(("pan", "tilt", "width", "height"), row, strict=True)) for row in EXPECTED]
COCO = [
    {"image_id": 1, "bbox": [x - w / 2, y - h / 2, w, h], "segmentation": [[]]}
    for x, y, w, h in EXPECTED
]
WITH_SIGNS = "name;Pan [°];tilt;w;h\nZoe;-10,5°;5,25 °;20°;15°\nbob;12°;-6°;22,5°;16°\n"


def parse(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return parse_rectangles(decode(data, "f"), aspect=2.0, **options)


def header(text):
    return text + CLEAN[CLEAN.index("\n") :]


SAME = {
    "clean": CLEAN,
    **{
        encoding: WITH_SIGNS.encode(encoding)
        for encoding in [
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "cp437",
            "cp850",
            "cp932",
            "gbk",
            "cp949",
        ]
    },
    "cp1251": WITH_SIGNS.replace("bob", "Борис").encode("cp1251"),
    "cp1252 dash": CLEAN.replace("-", "–").encode("cp1252"),
    "stray byte": WITH_SIGNS.encode().replace(b"Zoe", b"Zo\xe9"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "semicolons and points": CLEAN.replace(",", ";"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "quoted decimal commas": 'x,y,w,h\n"-10,5","5,25",20,15\n12,-6,"22,5",16',
    "minus": CLEAN.replace("-", "−"),
    "spaces": CLEAN.replace(",", " , "),
    "title": '[draft] Pan, tilt and "zoom; 2026\n"Export\nDate,2026-01-02\n\n' + CLEAN,
    "title that names the columns": "Requests: pan, tilt, width, height\n\n" + CLEAN,
    "title with other separators": "Columns x; y; w; h\nUsers,2\n" + CLEAN,
    "comment that repeats the header": "# user,pan,tilt,width,height\n" + CLEAN,
    "comment with commas": CLEAN.replace("bob", "# left, right, up, down, May 3, 2026\nbob"),
    "user with a hash": CLEAN.replace("bob", "# 2"),
    "average as a value": "x,y,w,h,quality\n-10.5,5.25,20,15,good\n12,-6,22.5,16,average",
    "unicode line ends": CLEAN.replace("\n", "\u2028"),
    "dos end of file": CLEAN + "\x1a",
    "pasted numbers": CLEAN.replace("-", "\u200e—"),
    "angles": header("user,Pan angle (deg),Tilt angle,width,height"),
    "empty rows": CLEAN.replace("\n", "\n\n , ,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "comment and fence": f"```csv\n{CLEAN}# the end\n```\n",
    "odd names": CLEAN.replace("Zoé", '"a,""b""\nc"').replace("bob", "d\0\x0c\u2028e"),
    "repeated user": CLEAN.replace("bob", "Zoé"),
    "reordered": "h,pan_speed,w,y,x\n15,1,20,5.25,-10.5\n16,fast,22.5,-6,12",
    "units": header("User, Pan (deg) ,TILT [°],hfov_deg,Height in degrees"),
    "wrapped header": header('user,"Pan\n(deg)",tilt,width,height'),
    "centre": header("user,center_x,Centre Y,W,H"),
    "numpy": header("# user,pan,tilt,width,height"),
    "units row": header("user,pan,tilt,width,height\n,deg,(°),[deg],degrees"),
    "corner": "left,top,w,h\n-20.5,12.75,20,15\n0.75,2,22.5,16",
    "corner in pixels": "left_px,top_px,w,h\n-20.5,-2.25,20,15\n0.75,-14,22.5,16",
    "edges": "left,top,right,bottom\n-20.5,12.75,-0.5,-2.25\n0.75,2,23.25,-14",
    "corners beside the picture's size": "file,width,height,xmin,ymin,xmax,ymax\n"
    "a,640,480,-20.5,-2.25,-0.5,12.75\na,640,480,0.75,-14,23.25,2",
    "corners drawn backwards": "x1,y1,x2,y2\n-0.5,12.75,-20.5,-2.25\n0.75,-14,23.25,2",
    "corners beside a centre": "x,y,w,h,x_min,x_max\n-10.5,5.25,20,15,,\n12,-6,22.5,16,0,1",
    "tracker": "id,bb_left,bb_top,bb_width,bb_height\n1,-20.5,-2.25,20,15\n2,0.75,-14,22.5,16",
    "coco": json.dumps({"images": [{"width": 640}], "annotations": COCO, "categories": []}),
    "coco results": json.dumps(COCO),
    "coco lines": "\n".join(map(json.dumps, COCO)),
    "coco as csv": "width,height,bbox\n" + "".join(f'640,480,"{o["bbox"]}"\n' for o in COCO),
    "tsv with a pair of quotes": 'x\ty\tw\th\tt\n-10.5\t5.25\t20\t15\t"a\n12\t-6\t22.5\t16\tb"',
    "tsv with a lone quote": 't\tx\ty\tw\th\n"\t-10.5\t5.25\t20\t15\n"a" b\t12\t-6\t22.5\t16',
    "tsv with a cell of two lines": CLEAN.replace(",", "\t").replace("bob", '"b\nob"'),
    "json": json.dumps(OBJECTS),
    "json indented": json.dumps(OBJECTS, indent=2).encode("utf-16"),
    "json wrapped": json.dumps({"note": {"rectangles": [1]}, "rectangles": OBJECTS}, indent=1),
    "json under another key": json.dumps({"units": "degrees", "requests": OBJECTS}),
    "json lines with lists": "\n".join(json.dumps({**o, "tags": [{}]}) for o in OBJECTS),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json lists": json.dumps(EXPECTED),
    "json text": json.dumps([{k.upper(): f"{v}°" for k, v in o.items()} for o in OBJECTS]),
}


@pytest.mark.parametrize("name", SAME)
def test_same_result_as_a_clean_file(name):
    table = parse(SAME[name])
    assert table.rectangles.tolist() == EXPECTED
    assert table.weights.tolist() == [1, 1]
    assert table.warnings == []


BAD = {
    "": "f is empty",
    "pan,tilt,width\n": "holds no rectangles",
    "1,2,3\n4,5,6": "line 1: found no header",
    "Title\npan,tilt\n1,2": "line 2: no column for the width",
    "1,2,3\npan,tilt,width\n1,2,3": "line 1: a row of numbers comes before",
    "pan,x,tilt,width\n1,2,3,4": "column 'x': 'pan' gives the pan too",
    "pan (mrad),tilt,width\n1,2,3": "unknown unit",
    "x_px,y_deg,w\n1,2,3": "mix pixels and angles",
    "pan_rad,tilt,width\n1°,2,3": "line 2, column 'pan_rad': '1°' is not a number",
    "pan,tilt,width\n\n1,2,3\n1,n/a,3": "line 4, column 'tilt': 'n/a' is not a number",
    'u,pan,tilt,width\n"a\nb",1,2,3\nc,1,2,nan': "line 4, column 'width': 'nan' is not a number",
    "pan,tilt,width\n1e999,2,3": "not a finite number",
    "pan,tilt,width\n1e300,2,3": "beyond the limit",
    "pan,tilt,width\n1_0,2,3": "'1_0' is not a number",
    "pan,tilt,width\n1°30,2,3": "'1°30' is not a number",
    "pan,tilt,width\n1,,3": "line 2, column 'tilt': the value is missing",
    "pan,tilt,width\n1,2,-3": "column 'width': a width cannot be negative",
    "pan,tilt,width,weight\n1,2,3,-1": "a weight cannot be negative",
    "pan,tilt,width,height\n1,2,3": "line 2, column 'height': the row ends",
    "pan,tilt,width\n1,5,2,3": "line 2, column 4: the row has more cells",
    "pan,tilt,width,\n1,5,2,3,": "the row has more cells",
    'pan,tilt,width,u\n1,2,3,"a\n4,5,6,b': "line 2: a quote",
    'x\ty\tw\n"1"2\t3\t4': "line 2, column 'x': \"'1'2\" is not a number",
    'x,y,w\n"1"2,3,4': "line 2: a quote is misplaced",
    "x,left,y,w\n1,2,3,4": "column 'left': 'x' gives the pan too",
    "xmin,ymin,xmax,ymax\n1,2,3,": "line 2, column 'ymax': the value is missing",
    '[{"bbox":[1,2,3,4]},\n{"bbox":[1,2,3]}]': "line 2 (item 2), column 'bbox': expected [left,",
    "pan;tilt;width\n1,5;2;3\n1.040;2;3": "line 3, column 'pan': '1.040' has '.'",
    "pan;tilt;width\n1.040,5;2;3": "without thousands separators",
    "x\ty\tw\n1,040\t300\t20": "line 2, column 'x': '1,040' could have a decimal comma",
    "u,pan,tilt,width\na,1,2,3\nTotal,1,2,3": "line 3, column 'u': this looks like a row of totals",
    "pan,tilt,width\n1,2,\x1b[31m": r"'\x1b[31m' is not a number",
    b"PK\x03\x04...": "spreadsheet",
    "pan,tilt,width\n1,2,3".encode("utf-16")[:-1]: "line 2: broken utf-16",
    "u,pan,tilt,width\n#1,1,2,3\n#2,4,5": "line 3, column 'width': the row ends",
    "pan,tilt,width\n1,2,3\n#N/A,#N/A,#N/A": "line 3, column 'pan': '#N/A' is not a number",
    "x,y,w\n1e1,2e1,3e1\nx,y,w\n4,5,6": "line 3, column 'x': 'x' is not a number",
    '{"unit":"rad",\n"rectangles":[[1,2,3,4]]}': "line 1, column 9: bad JSON: 'unit' is not read",
    "[]": "holds no rectangles",
    '[{"x":1,"y":2,"w":3},\n{"x":1,"y":null,"w":3}]': "line 2 (item 2), column 'y': the value is",
    '[{"x":true,"y":2,"w":3}]': "'True' is not a number",
    '[{"x":"1\\u00002","y":2,"w":3}]': "is not a number",
    '[{"x":1,"x":2,"y":2,"w":3}]': "the key 'x' appears twice",
    '[{"x":1,"y":2,"w":3},\n]': "line 2, column 1: bad JSON",
    '[{"x":1,"y":2,"w":3}': "bad JSON",
    "[[1,2,3,4,5]]": "expected an object, or [pan, tilt, width, height]",
    "[" * 100_000: "nested too deeply",
}


@pytest.mark.parametrize(("content", "message"), BAD.items(), ids=range(len(BAD)))
def test_bad_file_gets_one_line_with_the_place_and_cause(content, message):
    with pytest.raises(InputError) as caught:
        parse(content)
    assert message in str(caught.value)
    assert str(caught.value).isprintable()


@pytest.mark.parametrize(
    ("top", "limits", "tilt", "warns"),
    [
        ("top", (0, 720), 375, False),
        ("top", (0, 100), 375, False),
        ("top", (0, 1), 225, True),
        ("top", (-30, 90), 225, False),
        ("top_px", (-30, 90), 375, False),
        ("top_deg", (0, 720), 225, False),
    ],
)
def test_the_limits_tell_which_way_top_counts(top, limits, tilt, warns):
    table = parse(f"left,{top},width,height\n100,300,200,150", tilt_limits=limits)
    assert table.rectangles.tolist() == [[200, tilt, 200, 150]]
    assert ["top_px" in warning for warning in table.warnings] == [True] * warns


def test_x_and_y_in_pixels_may_be_meant_as_a_corner():
    assert "as the centre" in parse("x,y,w,h\n1,2,3,4", tilt_limits=(0, 720)).warnings[0]


def test_rows_that_quotes_join_are_pointed_out():
    table = parse('x,y,w,text\n1,2,3,"one\n4,5,6,two\n7,8,9,three"')
    assert len(table.rectangles) == 1
    assert "lines 2 to 4 are read as one row" in table.warnings[0]


def test_optional_cells_take_their_defaults():
    table = parse("pan,tilt,width,height,weight\n1,2,8,,\n1,2,8,3,2.5")
    assert table.rectangles[:, 3].tolist() == [4, 3]
    assert table.weights.tolist() == [1, 2.5]


def test_radians_become_degrees_and_an_unmarked_column_is_pointed_out():
    table = parse(f"pan_rad,Tilt (radians),width\n{math.pi / 2},{-math.pi / 6},10")
    assert table.rectangles[0] == pytest.approx([90, -30, 10, 5])
    assert "'width' names no unit" in table.warnings[0]


def test_three_decimals_after_a_comma_are_settled_by_another_cell():
    assert parse("x\ty\tw\n1,125\t2\t3\n1\t2\t3,5").rectangles[0, 0] == 1.125


def test_rectangles_without_area_are_kept_and_counted():
    table = parse("x,y,w,h\n1,2,3,4\n1,2,0,4\n1,2,3,0")
    assert len(table.rectangles) == 3
    assert table.warnings == [
        "2 of 3 rectangles have no area and add nothing (the first: f, line 3)"
    ]


@pytest.mark.parametrize(
    ("name", "advice"),
    [("wieght", "if it is the weight"), ("Unit", "a unit belongs"), ("bottom", "give the height")],
)
def test_an_ignored_column_that_seems_to_matter_is_pointed_out(name, advice):
    assert f"'{name}' is ignored; {advice}" in parse(f"x,y,w,{name}\n1,2,3,4").warnings[0]


@pytest.mark.parametrize("count", [BLOCK_ROWS, 2 * BLOCK_ROWS + 1])
def test_rows_and_lines_carry_across_blocks(count):
    text = "x,y,w\ndeg,deg,deg\n" + "".join(f"{row},0,1\n" for row in range(count))
    assert parse(text).rectangles[:, 0].tolist() == list(range(count))
    with pytest.raises(InputError, match=f"line {count + 3}, column 'y'"):
        parse(text + "1,?,1")
    items = json.dumps([[row, 0, 1, 1] for row in range(count)])
    assert parse(items).rectangles[:, 0].tolist() == list(range(count))
    spread = items.replace("], ", "],\n\n").removesuffix("]")
    with pytest.raises(InputError, match=rf"line {2 * count} \(item {count + 1}\), column 'tilt'"):
        parse(spread + ',\n[1, "?", 1, 1]]')


def test_files_past_the_limits_are_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as sparse:
        sparse.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_rectangles(tmp_path / "big.csv", 1.0)
    with pytest.raises(InputError, match="limit of 5,000,000 lines"):
        parse("x,y,w\n" + "1,2,3\n" * (MAX_ROWS + 1))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(list(SAME.values())), st.integers(0, 200), st.binary(max_size=4))
def test_a_damaged_file_gives_finite_numbers_or_input_error(content, at, damage):
    data = content if isinstance(content, bytes) else content.encode()
    try:
        table = parse(data[:at] + damage + data[at + 1 :])
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert np.isfinite(table.rectangles).all()
        assert (table.rectangles[:, 2:] >= 0).all()
