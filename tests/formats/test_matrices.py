import re

import numpy as np
import pytest

import tvgraver as tg
from tvgraver.formats.tables.edge_lists import parse_edge_list
from tvgraver.problems.loading import read_upload

CLEAN = "0.5,2,-1\n3,1.25,7\n"
VALUES = [[0.5, 2, -1], [3, 1.25, 7]]


def read(text):
    return read_upload(text.encode() if isinstance(text, str) else text, "m").pixels


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "0,5;2;-1\n3;1,25;7",
        '"0,5","2","-1"\n"3","1,25","7"\n',
        "0,5\t2\t−1\n3\t1,25\t7\n",
        "  5e-1   2  -1\n  3  1.25  7\n",
        "0.5, 2, -1,\r\n\r\n3, 1.25, 7,\r\n,,,\r\n",
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16"),
        ("Größe\n" + CLEAN).encode("cp1252"),
        "Scan 12\n\n" + CLEAN + "Exported by hand\n",
        "# made by savetxt\n" + CLEAN,
        "a,b,c\n" + CLEAN,
        "BMI,age,height\n" + CLEAN,
        "P1\tP2\tP3\n" + CLEAN.replace(",", "\t"),
        "P1\t0.5\t2\t-1\nP2\t3\t1.25\t7\n",
        "P1 P2 P3\n" + CLEAN.replace(",", " "),
        "##########\n# 1,2,3\n#x,y,z\n" + CLEAN,
        "Scan,,\n,,\n" + CLEAN + ",,\nA note,,\n",
        ",0,1,2\n0,0.5,2,-1\n1,3,1.25,7\n",
        "name,a,b,c\nr1,0.5,2,-1\nr2,3,1.25,7\n",
        '"V1" "V2" "V3"\n"r1" 0.5 2 -1\n"r2" 3 1.25 7\n',
    ],
)
def test_each_spelling_gives_the_clean_files_values(text):
    assert read(text).tolist() == VALUES


@pytest.mark.parametrize("delimiter", " ,\t;")
def test_a_missing_value_does_not_make_decimals_look_like_thousands(delimiter):
    found = read("22.810 nan\n17.564 84.475".replace(" ", delimiter))
    assert np.array_equal(found, [[22.81, np.nan], [17.564, 84.475]], equal_nan=True)


@pytest.mark.parametrize("text", ["1.200;2.345\n3.456;4.567", "1,200\t2,345\n3,456\t4,567"])
def test_numbers_that_could_all_be_thousands_get_a_notice(text):
    (notice,) = read_upload(text.encode(), "m").notices
    assert "1.200 were read as decimals" in notice.replace(",", ".")


def test_a_missing_value_is_nan():
    assert np.isnan(read("1,NA\n#N/A,4\n")).tolist() == [[False, True], [True, False]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n\n4,5\n6,7,8\n", "line 3 has an empty cell .* in column 3"),
        ("1,2,3\n4,x,6\n7,8,9\n", "line 2 has 'x'"),
        ("#DIV/0!,2,3\n4,5,6\n", "line 1 has '#DIV/0!'"),
        ("1,2,3\n4,,6\n", "line 2 has an empty cell"),
        ("7;2\n1,234;4\n", "line 2 has 1,234"),
        ("1,5;2\n3;4.5\n", "line 1 has 1,5 and line 2 has 4.5"),
        ("0,1,2\n0.5,7,1\n", "line 1.*may be labels"),
        ("Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        # A row with the table's shape is never passed over.
        ("1.5,2,3\n,,\n4,5,6\n", "line 2 has an empty cell"),
        ("1.5,2,3\n4,5,6\n,,\n", "line 3 has an empty cell"),
        (",,\n1.5,2,3\n4,5,6\n", "line 1 has an empty cell"),
        ("a,b,c\n,,\n1.5,2,3\n4,5,6\n", "line 2 has an empty cell"),
        ("1.5\t2\n\t\n4\t5\n", "line 2 has an empty cell"),
        ('1.5\n""\n4\n', "line 2 has an empty cell"),
        (",a,b\nx,1.5,2\ny,4,5\nz,,\n", "line 4 has an empty cell"),
        ("1.5,2,3\n#####,8,9\n4,5,6\n", "line 2 has '#####'"),
        ("#NV;2;3\n4;5;6\n7;8;9\n", "line 1 has '#NV'"),
        ("4;5;6\n7;8;9\n#WERT!;#NV;#NV\n", "line 3 has '#WERT!'"),
        ("NULL,NULL,7\n1.5,2,3\n4,5,6\n", "line 1 has 'NULL'"),
        ("NULL,NULL,NULL\n1.5,2,3\n4,5,6\n", "line 1 has 'NULL'"),
        ("1.5 2 3\n4 5 6\nNULL NULL 7\n", "line 3 has 'NULL'"),
        ("1.5,2,3\n4,5,6\nerr,err,err\n", "line 3 has 'err'"),
        ("1.5\n4\nNULL\n", "line 3 has 'NULL'"),
        ("a,b,c\n1.5,2,\n4,5,\n", "line 2 has an empty cell .* in column 3"),
        # Totals are not data.
        (",a,b\nx,1.5,2\ny,4,5\nTotal,5.5,7\n", "line 4, 'Total', adds up"),
        ("x;1,4;2,2\ny;4,3;5,4\nGrand total:;6;8\n", "line 3, 'Grand total:', adds up"),
        ("Mean 3 4\nx 2 7\ny 4 1\n", "line 1, 'Mean', adds up or averages"),
        ("a,1,7\nb,4,2\nSubtotal,5,9\nc,3,3\nd,8,1\nSubtotal,11,4", "line 3, 'Subtotal'"),
        (",a,b,Sum\nx,1.5,2,3.5\ny,4,NA,4\n", "column 4, 'Sum', adds up"),
        # Found by fuzzing.
        ("\t200\t35\n1200\t7\t64\n33\t90\t15", "line 1 has an empty cell"),
        ("about 10\t200\t35\n1200\t7\t64\n33\t90\t15", "line 1 has 'about 10'"),
        ("10\t200\t35\n1.200\t7\t64\n33\t90\t1.500", "line 2 has 1.200"),
        ("0;1,5;2;3\n1;4;inf;1e5\n2;1;1;1", "may be labels"),
        (",inf,inf,inf\n1,2,3,4", "line 1 has an empty cell"),
    ],
)
def test_a_doubtful_file_is_refused_by_line(text, message):
    with pytest.raises(tg.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text", [",200,35\nx,1.2,2\ny,3,4", ",0,1\n0,1.2,2\n1,3,4", "1.200,2.000\n3.000,4.000"]
)
def test_a_matrix_that_looks_like_those_is_read(text):
    assert read(text).tolist() == [[1.2, 2], [3, 4]]


def test_a_row_that_only_looks_like_a_total_is_data():
    assert read("x,1,2\ny,3,4\nTotal,9,1").tolist() == [[1, 2], [3, 4], [9, 1]]
    assert read("x,1,2\ny,3,4\nz,4,6").tolist() == [[1, 2], [3, 4], [4, 6]]


@pytest.mark.parametrize(
    "text",
    ["a b\nb c", "\ufeffa,b\r\n\r\nb,c\r\n", "source;target\na;b\nc;b\nb;a", "# path\na -> b\nb–c"],
)
def test_each_spelling_of_an_edge_list_gives_one_graph(text):
    assert sorted(map(sorted, parse_edge_list(text).edges)) == [["a", "b"], ["b", "c"]]


@pytest.mark.parametrize(
    ("text", "message"), [("a b\nb c d", "Line 2"), ("a a", "itself"), (" \n", "no edges")]
)
def test_a_bad_edge_list_is_refused(text, message):
    with pytest.raises(tg.InputError, match=message):
        parse_edge_list(text)


@pytest.mark.filterwarnings("ignore:.*denoised as one picture")
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt"])
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",a,b,c\nr 1,0.5,2,-1\nr2,3,1.25,7\n", ["a", "b", "c", "r 1", "r2"]),
        ("Größe 12\nx;y;z\n0,5;2;-1\n3;1,25;7\nExported", ["Größe 12", "x", "y", "z", "Exported"]),
        (",0,1,2\n0,0.5,2,-1\n1,3,1.25,7\n", []),
        ('# note\n"V1" "V2" "V3"\n"r1" 0.5 2 -1\n"r2" 3 1.25 7\n', ["# note", "V1", "r1", "r2"]),
    ],
)
def test_labels_come_back_in_a_denoised_matrix(tmp_path, text, words, suffix):
    (tmp_path / "in.csv").write_text(text, "utf-8")
    out = tg.denoise_file(tmp_path / "in.csv", tmp_path / f"out{suffix}", weight=0).path
    assert tg.read_image(out).tolist() == VALUES
    assert re.search(".*".join(words), out.read_text("utf-8"), re.DOTALL)
    assert len(out.read_text("utf-8").splitlines()) == len(text.splitlines())
