"""A table's signals are denoised one by one, and everything else in it comes back unchanged."""

import csv
import datetime
import io

import numpy as np
import pytest

import tvgraver as tg
from tests.formats.examples import DISC, denoised, grainy
from tests.pictures import error
from tvgraver.cli.main import main
from tvgraver.formats.writer import encode

COUNT = 300
TIME = np.arange(COUNT) / 1000
CLEAN = np.where(np.arange(COUNT) // 75 % 2, 2.0, -1.0)
VOLTS = np.round(grainy(CLEAN, float, 0.2), 4)
STAMPS = [datetime.datetime(2024, 1, 31, 23, 58) + datetime.timedelta(0, n) for n in range(COUNT)]
UNEVEN = np.cumsum(np.random.default_rng(1).exponential(1, COUNT))


def table(heading, row, times=TIME, commas=False):
    lines = [row.format(n=n, t=t, v=v) for n, (t, v) in enumerate(zip(times, VOLTS, strict=True))]
    body = "\n".join(lines) + "\n"
    return heading + (body.replace(".", ",") if commas else body)


# The text, its delimiter, the column of the signal, and the number of lines above the data.
FORMS = {
    "plain": (table("time,volts\n", "{t:.4f},{v}"), ",", 1, 1),
    "no heading": (table("", "{t:.3e},{v}"), ",", 1, 0),
    "time last": (table("volts,Time (s)\n", "{v},{t:.3f}"), ",", 0, 1),
    "time last, no heading": (table("", "{v},{t:.3f}"), ",", 0, 0),
    "sample numbers": (table("", "{n},{v}"), ",", 1, 0),
    "pandas": (table(",time,volts\n", "{n},{t},{v}"), ",", 2, 1),
    "pandas, no names": (table(",0,1\n", "{n},{t},{v}"), ",", 2, 1),
    "R": (table('"time" "volts"\n', '"{n}" {t} {v}'), " ", 2, 1),
    "numpy": (table("# time volts\n", "{t:.18e} {v:.18e}"), " ", 1, 1),
    "german": (table("Zeit;Spannung\n", "{t:.3f};{v}", commas=True), ";", 1, 1),
    "tabs": (table("t\tU\ns\tV\n", "{t:.3f}\t{v}", commas=True), "\t", 1, 2),
    "oscilloscope": (table("Model,X1\nPoints,300\n\nTIME,CH1,\n", "{t:+.2E},{v},"), ",", 1, 4),
    "iso dates": (table("when,volts\n", "{t:%Y-%m-%dT%H:%M:%SZ},{v}", STAMPS), ",", 1, 1),
    "dates, no heading": (table("", "{t:%d/%m/%Y %H:%M:%S},{v}", STAMPS), ",", 1, 0),
    "date and clock": (table("Date;Time;U\n", "{t:%d.%m.%Y;%H:%M:%S};{v}", STAMPS), ";", 2, 1),
    "nanoseconds": (table("stamp,volts\n", "17000000001234{n:05},{v}"), ",", 1, 1),
    "falling": (table("cm-1,counts\n", "{t},{v}", 4000 - 2 * np.arange(COUNT)), ",", 1, 1),
    "uneven": (table("time,volts\n", "{t:.3f},{v}", UNEVEN), ",", 1, 1),
    "restarting": (table("time,volts\n", "{t},{v}", np.arange(COUNT) % 7), ",", 1, 1),
    "words": (table("time,volts,state\n", "{t},{v},ok") + "End of log\n", ",", 1, 1),
    "one column": (table("", "{v}"), ",", 0, 0),
    "one column with a heading": (table("time series\n", "{v}"), ",", 0, 1),
    "one column of decimal commas": (table("Spannung\n", "{v}", commas=True), ";", 0, 1),
}


def cells_of(text, delimiter):
    return list(csv.reader(text.splitlines(), delimiter=delimiter))


@pytest.mark.parametrize("form", FORMS)
def test_only_the_signal_changes(tmp_path, form):
    text, delimiter, column, above = FORMS[form]
    suffix = ".csv" if delimiter in ",;" else ".txt"
    result = denoised(tmp_path, text.encode(), suffix, weight=0.5).path.read_text()
    before, after = cells_of(text, delimiter), cells_of(result, delimiter)
    volts = [row.pop(column) for row in after[above : above + COUNT]]
    had_commas = "," in "".join([row.pop(column) for row in before[above : above + COUNT]])
    assert after == before and had_commas == ("," in "".join(volts))
    found = [float(cell.replace(",", ".")) for cell in volts]
    assert found == pytest.approx(tg.denoise(VOLTS, 0.5), abs=1e-9)


def test_each_signal_has_its_own_noise_and_a_gap_stays_empty(tmp_path):
    amps = grainy(1000 * CLEAN[::-1], float, 100)
    rows = [f"{t},{v},{a}" for t, v, a in zip(TIME, VOLTS, amps, strict=True)]
    rows[9] = f"{TIME[9]},,nan"
    done = denoised(tmp_path, "\n".join(["time,volts,amps", *rows]).encode(), ".csv")
    found = np.genfromtxt(done.path, delimiter=",", skip_header=1)
    assert np.array_equal(found[:, 0], TIME) and np.flatnonzero(np.isnan(found[:, 1])) == [9]
    assert error(found[10:, 1], CLEAN[10:]) < 0.1 and error(found[:, 2], 1000 * CLEAN[::-1]) < 50
    assert [text.split(":")[0] for text in done.noise] == ["volts", "amps"] and not done.notices


@pytest.mark.parametrize("names", [("", ""), ("time,", "volts,")])
def test_signals_may_lie_in_rows(tmp_path, names):
    lines = [name + ",".join(map(str, row)) for name, row in zip(names, (TIME, VOLTS), strict=True)]
    done = denoised(tmp_path, "\n".join(lines).encode(), ".csv", weight=0.5)
    times, volts = done.path.read_text().splitlines()
    assert times == lines[0]
    assert list(map(float, volts.split(",")[-COUNT:])) == pytest.approx(tg.denoise(VOLTS, 0.5))


@pytest.mark.parametrize("arrange", [np.column_stack, np.vstack, lambda pair: pair[1]])
def test_an_array_can_be_a_table_or_a_signal(tmp_path, arrange):
    np.save(tmp_path / "a.npy", arrange([TIME, VOLTS]))
    done = denoised(tmp_path, (tmp_path / "a.npy").read_bytes(), ".npy", weight=0.5)
    assert np.array_equal(np.load(done.path), arrange([TIME, tg.denoise(VOLTS, 0.5)]))


def test_guesses_and_uneven_times_get_a_notice(tmp_path):
    for form, words in (("no heading", "Column 1 was taken for times"), ("uneven", "not evenly")):
        (notice,) = denoised(tmp_path, FORMS[form][0].encode(), ".csv", weight=0).notices
        assert words in notice


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FORMS["iso dates"][0].replace(f",{VOLTS[40]}\n", ",oops\n", 1), "line 42 has 'oops'"),
        (FORMS["plain"][0].replace(f",{VOLTS[0]}\n", ",about 1\n", 1), "line 2 has 'about 1'"),
        (table("time,volts\n", '{t},"1,200.5"'), "line 2 has '1,200"),
        (table("time,volts\n", "{t},({n})"), "line 2 has"),
        (table("time,volts\n", "{t},"), "no signal"),
    ],
    ids=range(5),
)
def test_samples_that_are_not_plain_numbers_are_refused(tmp_path, text, message):
    with pytest.raises(tg.InputError, match=message):
        denoised(tmp_path, text.encode(), ".csv")


@pytest.mark.parametrize("slope", [0, 50])
@pytest.mark.parametrize("labelled", [False, True])
def test_a_picture_in_text_is_still_a_picture(tmp_path, slope, labelled):
    values = grainy(DISC + slope * np.arange(len(DISC))[:, None], float)[:, 22:34]
    rows = [",".join([str(n)] * labelled + [*map(str, row)]) for n, row in enumerate(values)]
    heading = ["," + ",".join(map(str, range(12)))] * labelled
    done = denoised(tmp_path, "\n".join(heading + rows).encode(), ".npy", weight=5)
    assert np.array_equal(np.load(done.path), tg.denoise(values, 5))


def with_line(form, number, line):
    lines = FORMS[form][0].splitlines()
    lines[number - 1] = line
    return "\n".join(lines).encode()


@pytest.mark.parametrize("number", [2, 100, COUNT + 1])
@pytest.mark.parametrize("form", ["plain", "iso dates"])
@pytest.mark.parametrize("time", ["0.0O1", "oops", ""])
def test_a_mistyped_time_is_named_wherever_it_is(tmp_path, form, number, time):
    done = denoised(tmp_path, with_line(form, number, f"{time},9.5"), ".csv", weight=0.5)
    (notice,) = done.notices
    assert notice.startswith(f"Line {number} has {repr(time) if time else 'an empty cell'} where")
    is_unchanged = done.path.read_text().splitlines()[number - 1] == f"{time},9.5"
    assert is_unchanged == ("was not denoised" in notice)


@pytest.mark.parametrize(
    ("line", "words"), [("0.299,oops", "Line 301 has 'oops'"), ("0,299,1.5", "more numbers")]
)
def test_other_mistakes_in_the_last_row_are_named(tmp_path, line, words):
    assert words in denoised(tmp_path, with_line("plain", 301, line), ".csv", weight=0).notices[0]


def test_one_wrong_digit_does_not_make_the_times_a_signal(tmp_path):
    done = denoised(tmp_path, with_line("no heading", 1, "0.9,1.5"), ".csv", weight=0.5)
    assert np.array_equal(np.loadtxt(done.path, delimiter=",")[:, 0], [0.9, *TIME[1:]])


@pytest.mark.parametrize("form", FORMS)
def test_a_correct_table_has_no_notice_of_a_mistake(tmp_path, form):
    notices = denoised(tmp_path, FORMS[form][0].encode(), ".txt", weight=0).notices
    assert not [text for text in notices if text.startswith("Line") or "formula" in text]


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
@pytest.mark.parametrize("formula", ["=1+1", "@SUM(A1:A2)", "-A1", "+2+3", "=A1:20"])
@pytest.mark.parametrize(
    "text",
    [
        table("{0}\n# note,{0}\ntime,{0},state\n", "{t},{v},{{0}}"),
        "{0}\n,{0},b\n{0},1.5,-2\ny,-3e-2,4\n",
    ],
    ids=["signals", "matrix"],
)
def test_no_text_can_run_as_a_formula(tmp_path, text, formula, suffix):
    done = denoised(tmp_path, text.format(formula).encode(), suffix, weight=0)
    result = done.path.read_text()
    assert result.count(formula) == result.count(f"'{formula}") == text.count("{0}")
    assert result.count("'") == text.count("{0}") and "apostrophe" in done.notices[-1]


def test_without_its_location_a_table_loses_its_comments(tmp_path):
    text = FORMS["plain"][0]
    data = f"# Atlantis\n{text}Measured in Atlantis\n".encode()
    done = denoised(tmp_path, data, ".csv", weight=0, keep_location=False)
    assert done.path.read_text() == text and "titles and comments" in done.notices[0]


@pytest.mark.parametrize(
    ("heading", "note"),
    [
        ("time,volts,note\n", "run 123456789 of 987654321 runs"),
        ('"time\n(s)",volts,note\n', '"two\nlines"'),
        ("time,volts,note\n", '"a 5"" disk"'),
    ],
)
def test_a_column_of_notes_may_hold_numbers_and_line_breaks(tmp_path, heading, note):
    text = table(heading, "{t},{v}," + note)
    done = denoised(tmp_path, text.encode(), ".csv", weight=0.5)
    before, after = (list(csv.reader(io.StringIO(each))) for each in (text, done.path.read_text()))
    assert [row[::2] for row in after] == [row[::2] for row in before] and not done.notices
    assert [float(row[1]) for row in after[1:]] == pytest.approx(tg.denoise(VOLTS, 0.5))


@pytest.mark.parametrize("on_its_side", [False, True])
def test_a_total_is_not_taken_for_a_sample(tmp_path, on_its_side):
    rows = [["site", "volts"], *([f"s{n}", str(v)] for n, v in enumerate(VOLTS))]
    rows.append(["Total", f"{VOLTS.sum():.2f}"])
    text = "\n".join(map(",".join, zip(*rows, strict=True) if on_its_side else rows))
    with pytest.raises(tg.InputError, match=f"{'column' if on_its_side else 'line'} 302, 'Total'"):
        denoised(tmp_path, text.encode())


def test_a_mistyped_end_of_the_only_column_of_numbers_is_named(tmp_path):
    text = table("site,probe 1.5\nfirst,about 1.5\n", "s{n},{v}") + "last,2O\n"
    first, last = denoised(tmp_path, text.encode(), ".csv").notices
    assert first.startswith("Line 2 has 'about 1.5'") and last.startswith("Line 303 has '2O'")


def changed_columns(folder, text, **options):
    """The numbers of the columns that denoising changes, and the notices."""
    done = denoised(folder, text.encode(), ".csv", weight=0.5, **options)
    before, after = (
        zip(*cells_of(each, ","), strict=True) for each in (text, done.path.read_text())
    )
    pairs = enumerate(zip(before, after, strict=True), start=1)
    return [number for number, (old, new) in pairs if old != new], " ".join(done.notices)


@pytest.mark.parametrize("heading", ["t_in", "t", "time_of_flight", "hours"])
@pytest.mark.parametrize("time", ["{t:%Y-%m-%d %H:%M:%S}", "{n}"])
def test_a_measurement_is_denoised_though_its_heading_is_like_a_time(tmp_path, heading, time):
    text = table(f"date,{heading},humidity\n", time + ",{v},{v}", STAMPS)
    changed, notices = changed_columns(tmp_path, text)
    assert changed == [2, 3] and f"{heading} and humidity were denoised" in notices


def test_the_parts_of_a_date_are_not_denoised(tmp_path):
    stamps = [STAMPS[0] + datetime.timedelta(hours=12 * n) for n in range(COUNT)]
    text = table("year,month,day,hour,a,b,c,d,e\n", "{t:%Y,%m,%d,%H}" + ",{v}" * 5, stamps)
    assert changed_columns(tmp_path, text)[0] == [5, 6, 7, 8, 9]


LOG = table('site,time,volts,"a, b",flag\n', "s{n},{t},{v},{v},({n})")


@pytest.mark.parametrize(
    ("columns", "changed"),
    [
        (["volts"], [3]),
        ("volts", [3]),
        ([4], [4]),
        (np.array([4, 3]), [3, 4]),
        (["a, b"], [4]),
        (["time, 4"], [2, 4]),
        (["Column 3"], [3]),
    ],
)
def test_only_the_named_columns_change(tmp_path, columns, changed):
    assert changed_columns(tmp_path, LOG, columns=columns) == (changed, "")


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (LOG, ["amps"], r"no column 'amps' of numbers. Choose from 2 \(time\), 3 \(volts\)"),
        (LOG, ["site"], "no column 'site' of numbers"),
        (LOG, [0], "no column 0"),
        (LOG, [], "one or more headings or numbers"),
        (LOG, [True], "one or more headings or numbers"),
        (LOG, ["flag"], r"line 2 has '\(0\)'"),
        (FORMS["pandas, no names"][0], ["1"], "several columns"),
        ("P2\n2 2\n255\n1 2 3 4\n", [1], "not a table"),
    ],
    ids=range(8),
)
def test_a_wrong_choice_of_columns_is_refused(tmp_path, text, columns, message):
    with pytest.raises(tg.InputError, match=message):
        denoised(tmp_path, text.encode(), ".csv", columns=columns)


@pytest.mark.parametrize("suffix", [".csv", ".npy"])
def test_naming_columns_makes_a_matrix_a_table(tmp_path, suffix):
    values = grainy(DISC, float)
    done = denoised(tmp_path, encode(values, suffix), ".npy", weight=5, columns=[30])
    values[:, 29] = tg.denoise(values[:, 29], 5)
    assert np.array_equal(np.load(done.path), values)


def test_the_command_takes_columns(tmp_path):
    source, target = tmp_path / "log.csv", tmp_path / "out.csv"
    source.write_text(table("time,a,b,c\n", "{t},{v},{v},{v}"))
    assert main(["denoise", str(source), "--output", str(target), "--columns", "a", "4"]) == 0
    before, after = (np.loadtxt(path, delimiter=",", skiprows=1) for path in (source, target))
    assert (before != after).any(axis=0).tolist() == [False, True, False, True]


@pytest.mark.parametrize(
    ("heading", "saved_as", "written_as"),
    [
        *(("time,T (°C)", name, name) for name in ("utf-8", "utf-8-sig", "cp1252", "mac_roman")),
        ("time,T (°C)", "utf-16", "utf-8-sig"),
        ("время,температура", "cp1251", "cp1251"),
        ("czas,prędkość", "cp1250", "cp1250"),
        ("時間,あ", "cp932", "cp932"),
        ("时间,温度", "gbk", "gbk"),
    ],
)
def test_headings_come_back_as_excel_saved_them(tmp_path, heading, saved_as, written_as):
    text = table(f"{heading}\n", "{t},{v}")
    done = denoised(tmp_path, text.encode(saved_as), ".csv", weight=0.5)
    assert done.path.read_bytes().startswith(f"{heading}\n".encode(written_as))


@pytest.mark.parametrize(("name", "encoding"), [("T (°C)", "cp1252"), ("температура", "cp1251")])
def test_a_heading_in_a_windows_code_page_can_be_named(tmp_path, name, encoding):
    data = table(f"n,{name}\n", "{n},{v}").encode(encoding)
    assert denoised(tmp_path, data, ".csv", weight=0).notices[0].startswith(f"{name} was denoised")
    assert not denoised(tmp_path, data, ".csv", weight=0, columns=[name]).notices
