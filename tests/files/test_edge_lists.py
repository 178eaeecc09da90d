import csv
import io
import unicodedata

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dcd_neo4j.errors import DcdError, DcdWarning, UsageError
from dcd_neo4j.files import keys, read_network, text

pytestmark = pytest.mark.filterwarnings("error::dcd_neo4j.errors.DcdWarning")

CLEAN = "Source,Target,Weight\nZoë,007,1.5\n007,7,2\nNA,NAN,3\n7,7,1\nZoë,007,4\n"
EDGES = [("Zoë", "007"), ("007", "7"), ("NA", "NAN"), ("7", "7"), ("Zoë", "007")]
BODY = CLEAN.split("\n", 1)[1]
ROWS = [line.split(",") for line in CLEAN.splitlines()]

SAVED = {
    "clean": CLEAN,
    "no header": BODY,
    "byte-order mark": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accents": CLEAN.replace("Zoë", unicodedata.normalize("NFD", "Zoë"), 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "bare cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons, no header": BODY.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", " \t  ").replace("\n", " \n  "),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments": "# made by hand, today\n%\n" + CLEAN.replace("NA,", "# it's \"odd\n#note\nNA,"),
    "header as a comment": "# a list\n#" + CLEAN,
    "title": "Flights from Oslo to Rome\nExported,2024-01-02,\n,,\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\nNA", "\n\n  \n,,\nNA") + ",,\n\n",
    "padded": CLEAN.replace(",", " ,\xa0 "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "quoted and padded": "".join(", ".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "capitals": CLEAN.replace("Source,Target", "SOURCE,target"),
    "columns reversed": "".join(",".join(row[::-1]) + "\n" for row in ROWS),
    "row numbers": "".join("\t".join([str(n or "#"), *row]) + "\n" for n, row in enumerate(ROWS)),
    "empty last column": BODY.replace("\n", ",\n"),
    "header repeated": CLEAN.replace("NA,", "Source,Target,Weight\nNA,"),
    "line break in a cell": CLEAN.replace("1.5", '"a\n# b,c\n\nd,e,f"'),
}


@pytest.mark.parametrize("name", ["edges.csv", "edges.txt.gz"])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(edges, form, name):
    assert edges(SAVED[form], name) == EDGES


@pytest.mark.parametrize("form", SAVED)
def test_block_boundaries_change_nothing(edges, form, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 7)
    monkeypatch.setattr(keys, "_BUFFERED_KEYS", 1)
    assert edges(SAVED[form]) == EDGES


@pytest.mark.parametrize(
    "content",
    [
        "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "#comment here\n1 2\n#8 9\n2 3\n",
        "My small network\n1 2\n2 3\n",
        "1\t2\t1\n2\t3\t1\n",
        "1 2 0,5\n2 3 1,5\n",
        "1\t2\n2 3\n",
        "1 2 {}\n2 3 {'weight': 4, 'kind': 'a b'}\n",
        "1 2 # the first\n2 3\n",
        "node1,node2\n1,2\n2,3\n",
        ",source_id,target_id\n0,1,2\n1,2,3\n",
        "% asym positive\n% 2 3 3\n1 2\n2 3 1 1262304000\n",
        ":END_ID(P)\t:START_ID(P)\t:TYPE\n2\t1\tKNOWS\n3\t2\tKNOWS\n",
    ],
)
def test_numeric_lists(edges, content):
    assert edges(content) == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    "content",
    [
        "alice,bob\ncarol,bob",
        "node1,node2\nnode3,node4",
        "u,v\nv,w",
        "NA,NAN\n1,2\n2,3",
        "root,1\n2,3",
        "a,b",
        "a,b\nc,d",
        "AER,KZN\nASF,MRV",
        "PAR1,PAR2\nPAR2,F2",
        "#python,#java\n#java,#rust\ngo,#java",
        "Smith; J,Doe\nDoe,Roe",
    ],
)
def test_a_first_edge_is_kept(edges, content):
    assert edges(content) == [tuple(line.split(",")) for line in content.split("\n")]


@pytest.mark.parametrize("row", ["Zoë,€", "São João,Müller–Weiß", "é,à", "O’Neil,£5"])
def test_windows_1252_is_read_with_a_note(edges, row):
    saved, right = f"from,to\n{row}\n".encode("cp1252"), [tuple(row.split(","))]
    with pytest.warns(DcdWarning, match="Windows-1252.*--encoding") as notes:
        assert edges(saved) == right
    assert len(notes) == 1
    assert edges(saved, encoding="cp1252") == right


@pytest.mark.parametrize(
    "saved",
    ["from,to\nИван,Пётр\n".encode("cp1251"), "from,to\nZoë,José\n".encode() + b"a\xe9,b\n"],
)
def test_other_code_pages_and_damaged_utf8_are_not_guessed(edges, saved):
    with pytest.raises(DcdError, match="--encoding"):
        edges(saved)


def test_a_header_known_only_by_never_recurring_is_announced(edges):
    names = ["ann", "bo", "cyril"]
    body = "".join(f"{a},{b}\n" for a in names for b in names)
    with pytest.warns(DcdWarning, match="line 1.*'wolf'.*--no-header"):
        assert len(edges(f"wolf,prey\n{body}")) == 9


@pytest.mark.parametrize(
    ("content", "message", "how", "first"),
    [
        ("wolf,prey\nakela,deer\n", "--header or --no-header", {"header": True}, ("akela", "deer")),
        ("ann,bob\ncarol,dave\n", "line 1.*--no-header", {"header": False}, ("ann", "bob")),
        ("2B,410,AER,KZN\n", "--source", {"source": 3, "target": "4"}, ("AER", "KZN")),
        ("k,Wolf,Prey\n7,a,b\n", "--source", {"source": "wolf", "target": "PREY"}, ("a", "b")),
        ("a,b,weight\nb,c,1\n", "--header or", {"header": True}, ("b", "c")),
        ("id,a,b\n1,5,6\n", "--source", {"source": "a", "target": "b"}, ("5", "6")),
        ("from,to\n#x,y\ny,z\n", "line 2.*--no-comments", {"comments": False}, ("#x", "y")),
        ("#x,y\ny,z\nz,w\n", "line 1.*--comments", {"comments": True}, ("y", "z")),
        ("Friends\na,b\nb,c\n", "line 1.*--skip-rows 1", {"skip_rows": 1}, ("a", "b")),
        ("By,Ann\nfrom,to\na,b\n", "--skip-rows 1", {"skip_rows": 1}, ("a", "b")),
        ("Club,2024\nuser,friend\n1,2\n", "line 2.*--skip-rows 1", {"skip_rows": 1}, ("1", "2")),
        ("A,B,\nyear,user,friend\n9,1,2\n9,2,3\n", "--skip-rows 1", {"skip_rows": 1}, ("1", "2")),
        ("a,b;c\nc;a,b\n", "--delimiter", {"delimiter": ";"}, ("a,b", "c")),
        ("表,裏\n".encode("utf-16-le"), "line 1", {"encoding": "utf-16-le"}, ("表", "裏")),
        ("a:b\nb:c\n", "--delimiter", {"delimiter": ":"}, ("a", "b")),
        ("from,to\n表,裏\n".encode("cp932"), "--encoding", {"encoding": "cp932"}, ("表", "裏")),
    ],
)  # fmt: skip
def test_an_ambiguous_file_names_the_flag_that_settles_it(edges, content, message, how, first):
    with pytest.raises(DcdError, match=message):
        edges(content)
    assert edges(content, **how)[0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to\na,b\n\n# c\nd\ne,f\n", "line 5: expected 2 cells but found 1"),
        ("from,to\ra,b\rc,d,e\r", "line 3: expected 2 cells but found 3"),
        ("from,to\na,\n,b\n", "line 2: column 2 is empty(.|\n)*line 3: column 1 is empty"),
        ('from,to,note\na,b,"x\ny"\nc\n', "line 4: expected"),
        ('from,to\na,b\nc,"d\n', "line 3: a quote opens"),
        ('from,to,size\na,b,"5\nc,d,6\ne,f,"7"\n', "line 2: a quote opens"),
        ('from,to\n"a\nb",c\n', "line 2: the key .* line break"),
        ("1\n2 3\n3 4\n", "line 1"),
        ("1 2\n2 3\n3\n", "line 3"),
        ("a,b\nb,\0c\n", "line 2.*NUL"),
        ("", "empty"),
        ("source,target\n", "empty"),
        ("user_id,movie_id\n", "empty"),
        (b"PK\x03\x04\x14\0", "spreadsheet"),
        ('{"nodes": [], "links": []}', "JSON"),
    ],
)
def test_bad_files_say_where(edges, content, message):
    with pytest.raises(DcdError, match=message):
        edges(content)


def test_a_bad_row_in_a_later_block_has_its_line(edges, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 1000)
    with pytest.raises(DcdError, match="line 2002:"):
        edges("from,to\r\n" + "10,200\r\n" * 2000 + "3\r\n")


@pytest.mark.parametrize(
    "how",
    [
        {"source": "nope", "target": "Target"},
        {"source": 0},
        {"target": 4},
        {"source": 2},
        {"delimiter": "ab"},
        {"encoding": "klingon"},
        {"skip_rows": -1},
        {"node_key": 1},
    ],
)
def test_bad_arguments(edges, how):
    with pytest.raises(UsageError):
        edges(CLEAN, **how)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(DcdError, match="does not exist"):
        read_network(tmp_path / "nothing.csv")
    with pytest.raises(DcdError, match="folder"):
        read_network(tmp_path)


@pytest.mark.parametrize(
    ("row", "message"),
    [("2.0,3", "point"), ("#N/A,1", "spreadsheet"),
     ("a\xa0b,a b", "no-break"), ("\\N,1", "unknown"), ("Total,2", "add")],
)  # fmt: skip
def test_keys_spoilt_by_an_export_are_kept_and_pointed_out(edges, row, message):
    with pytest.warns(DcdWarning, match=message):
        assert edges(f"from,to\n1,2\n{row}\n")[1] == tuple(row.split(","))


def test_rows_do_not_depend_on_the_order_of_the_file(save):
    assert list(read_network(save("b,10\n9,a\n10,007\n")).keys) == ["9", "10", "007", "a", "b"]


def test_the_two_sides_of_a_konect_network_are_different_nodes(edges):
    assert edges("% bip unweighted\n1 1\n2 1\n") == [("left:1", "right:1"), ("left:2", "right:1")]


KEY = st.text("ab0é,;\t \"'#{}|", min_size=1, max_size=5).filter(lambda key: key == key.strip())


@settings(deadline=None, derandomize=True, suppress_health_check=list(HealthCheck), database=None)
@given(st.lists(st.tuples(KEY, KEY), min_size=1, max_size=8), st.sampled_from(",;\t|"))
def test_what_the_csv_module_writes_is_read_back(edges, rows, delimiter):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows([("source", "target"), *rows])
    assert edges(stream.getvalue(), comments=False, split="none") == rows
