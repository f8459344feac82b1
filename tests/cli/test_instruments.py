"""Files as instruments write them. Each holds the same exact quadratics of a known clock."""

import io
import re
import struct

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from blindpoly_cli.tables import body
from blindpoly_cli.tables.signals import why_no_signal
from blindpoly_cli.tables.source import read_table
from blindpoly_cli.tables.table import Reading
from helpers import saved

n = np.arange(20)
x = n + 0.3 * np.cos(n**2)
Y = np.c_[(x - 4) ** 2 / 7, 3 + x - x**2 / 30, (x - 15) ** 2 / 9 + 1]
X = np.polyval(np.polyfit(x, n, 1), x)  # x, matched to the clock 0, 1, 2, …
START = pd.Timestamp("2025-07-30 23:52:00")
MINUTES = START + pd.to_timedelta(n, "min")


def rows(*first, after=(), sep=",", end="", values=Y):
    cells = zip(*first, *values.T, *after, strict=True)
    return "".join(sep.join(map(str, row)) + end + "\n" for row in cells)


def found(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout)).x


def follow_advice(run, content, *arguments, choice=0):
    """Expect a refusal, and run again with the option that it advises."""
    first = run(content, *arguments)
    assert first.exit_code, first.stderr
    advice = re.findall(r"(--(?:start-line|missing|dates)) ([^\s,;]+)", first.stderr)[choice]
    return first, run(content, *arguments, *advice)


EXTRAS = {
    "a counter that restarts": np.r_[507:519, 0:8],
    "a counter that wraps": (250 + n) % 8,
    "a countdown": 100 - 5 * n,
    "milliseconds that wrap": 400 * n % 1000,
    "a clock in bursts": 1753919520000 + n // 3 * 12,
    "a rounded clock": np.round(3.906 * n),
    "a clock of floats": np.round(12.5 + n / 30, 3),
    "a noisy Unix clock": 1753919520 + n + np.sin(n**3) / 9,
    "a processor's ticks": 50_000 + 1000 * n + n**2 % 11,
    "the hour": MINUTES.hour,
    "the minute": MINUTES.minute,
    "a flag": 1 * (np.sin(n**2) > 0),
    "a status word": np.repeat([0, 64, 0, 3, 128], 4),
}


@pytest.mark.parametrize("kind", EXTRAS)
def test_a_column_that_is_no_signal_is_left_out_unless_it_is_named(kind, run):
    text = "t,a,b,c,extra\n" + rows(n, after=[EXTRAS[kind]])
    result = run(text, "--degree", "2", "--nominal", "t")
    assert_allclose(found(result), X, atol=1e-8)
    assert "left out: extra (" in result.stderr
    assert "channels: a, extra\n" in run(text, "--channels", "a,extra").stderr


@pytest.mark.parametrize("N", [24, 400, 50_000])
@pytest.mark.parametrize("noise", [0, 0.6])
@pytest.mark.parametrize("amplitude", [100, 30_000])
def test_raw_counts_are_signals(amplitude, noise, N, rng):
    t = (np.arange(N) + rng.uniform(-0.4, 0.4, N)) / N
    for shape in (np.sin(9 * t), (2 * t - 0.7) ** 2):
        counts = np.round(amplitude * shape + noise * rng.normal(size=N))
        assert why_no_signal("adc", counts) is None


@pytest.mark.parametrize(
    ("name", "is_clock"),
    [("T", False), ("T_air", False), ("microstrain", False), ("PC time", True), ("millis", True)],
)
def test_a_rising_column_is_a_clock_only_if_its_name_says_so(name, is_clock):
    assert (why_no_signal(name, x) is not None) == is_clock


PREAMBLE = "".join(f"Setting {k},{k}.5\n" for k in range(40))
STATISTICS = "".join(f",{name}:,1.5,2.5,3.5\n" for name in ("MIN", "MAX", "MEAN", "SD", "MEDIAN"))
TANK = ["tank"] * 20
LAYOUTS = {
    "settings longer than the body": PREAMBLE + "t,a,b,c\n" + rows(n),
    "settings as wide as the body": "Rate,5,5,5\nKind,V,V,V\nEND,,,\nt,a,b,c\n" + rows(n),
    "settings under the names": "t,a,b,c\nGain,2,4,8\nOffset,0.1,0.2,0.3\n" + rows(n),
    "units that all differ": "t,a,b,c\ns,V,mA,K\n" + rows(n),
    "a station line above": '"S1","Lab","v2","7","x","y"\n"t","a","b","c"\n"","Avg","Avg","Avg"\n'
    + rows(n),
    "statistics above the names": STATISTICS + "t,site,a,b,c\n" + rows(n, TANK),
    "statistics below the names": "t,site,a,b,c\n" + STATISTICS + rows(n, TANK),
    "statistics below the body": "t,a,b,c\n" + rows(n) + "\nMean,1,2,3\nMax,4,5,6\nEnd\n",
    "a wider header": "t,a,b,c,Start,Step,\nn,V,V,V,0.5,0.25\n" + rows(n, end=","),
    "a comment on one row": "t,a,b,c,Comment\n" + rows(n).replace("\n", ",began\n", 1),
    "a counter named #": '"Title: x"\n"#","t","a","b","c"\n' + rows(n + 1, n),
    "events under a wider #": '"#",t,a,b,c,Event,End\n' + rows(n + 1, n).replace("\n", ",on,\n", 1),
    "settings among numbered labels": "id,t,a,b,c\nGain,,2,4,8\n" + rows([f"s{k}" for k in n], n),
    "settings beside the body": ",,t,a,b,c\n"
    + rows(["Length", "Source", *[""] * 18], ["20", "CH1", *[""] * 18], n),
    "commented names and units": "# rig 2\n# t a b c\n# s V V V\n" + rows(n, sep=" "),
    "a scalar after the matrix": "# name: d\n# rows: 20\n# t a b c\n"
    + rows(n, sep=" ")
    + "# name: f\n# rows: 1\n5\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_table_is_found(layout, run):
    result = run(LAYOUTS[layout], "--degree", "2", "--nominal", "t")
    assert_allclose(found(result), X, atol=1e-8)
    assert "channels: a, b, c\n" in result.stderr


@pytest.mark.parametrize("layout", ["settings under the names", "a wider header"])
@pytest.mark.parametrize("flag", ["--header", "--no-header"])
def test_either_header_flag_works(layout, flag, run):
    assert_allclose(found(run(LAYOUTS[layout], "--nominal", "1", flag)), X, atol=1e-8)


@pytest.mark.parametrize("line", ["2", "4"])
def test_start_line_settles_what_no_rule_can(line, run):
    text = "0,1.5,2.5,3.5\nt,a,b,c\n" + "s,V,V,V\n" + rows(n)
    assert_allclose(found(run(text, "--nominal", "t", "--start-line", line)), X, atol=1e-8)
    text = "t,a,b,c\n-1,0.5,0.5,0.5\n" + rows(n)
    assert_allclose(found(run(text, "--nominal", "t", "--start-line", "3")), X, atol=1e-8)
    assert "past the end" in run(text, "--start-line", "99").stderr


@pytest.mark.parametrize("header", ["# name: A\n# rows: 20\n", "t a b c\n"])
@pytest.mark.parametrize("choice", [0, 1])
def test_two_tables_are_not_stacked(header, choice, run):
    text = header + rows(n, sep=" ") + "\n" + header + rows(n + 50, sep=" ")
    refusal, result = follow_advice(run, text, "--nominal", "1", choice=choice)
    assert "several tables" in refusal.stderr
    assert_allclose(found(result), X + 50 * choice, atol=1e-8)


UNIX, OF_DAY = START.timestamp(), 23 * 3600 + 52 * 60
TIMES = {
    "%H:%M:%S": OF_DAY,
    "%H:%M": OF_DAY,
    "%I:%M:%S %p": OF_DAY,
    "%H:%M:%S:250": OF_DAY + 0.25,
    "%d.%m.%Y %H:%M:%S.%f": UNIX,
    "%m/%d/%y %I:%M %p": UNIX,
    "%Y/%m/%d %H:%M:%S": UNIX,
    "%d-%b-%Y %H:%M:%S": UNIX,
    "%a %b %d %Y %H:%M:%S": UNIX,
    "%d/%m/%Y %H:%M:%S +02:00": UNIX - 7200,
    "%d/%m/%Y,%H:%M:%S": UNIX,
    "%H:%M:%S,%Y-%m-%d": UNIX,
}


@pytest.mark.parametrize("form", TIMES)
def test_times_past_midnight(form, run):
    text = "t," + "u," * form.count(",") + "a,b,c\n" + rows(MINUTES.strftime(form))
    assert_allclose(found(run(text, "--nominal", "t")), TIMES[form] + 60 * X, rtol=0, atol=1e-5)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"])
def test_a_time_that_spaces_have_split(form, run):
    result = run("t a b c\n" + rows(MINUTES.strftime(form), sep=" "), "--nominal", "t")
    assert_allclose(found(result), UNIX + 60 * X, rtol=0, atol=1e-5)
    assert "channels: a, b, c\n" in result.stderr


@pytest.mark.parametrize(
    ("cells", "period"),
    [
        (pd.to_timedelta(2 * n, "h"), 7200),
        ([f"{2 * k}:00:00" for k in n], 7200),
        ([f"{k // 2:02}:{k % 2 * 30:02}.0" for k in n], 30),
    ],
)
def test_durations(cells, period, run):
    result = run("t,a,b,c\n" + rows(cells), "--nominal", "t")
    assert_allclose(found(result), period * X, atol=1e-5)


@pytest.mark.parametrize(("choice", "day"), [(0, "2025-04-03"), (1, "2025-03-04")])
def test_day_or_month_is_asked(choice, day, run):
    text = "t,a,b,c\n" + rows([f"03/04/2025 00:{k:02}" for k in n])
    _, result = follow_advice(run, text, "--nominal", "t", choice=choice)
    assert_allclose(found(result), pd.Timestamp(day).timestamp() + 60 * X, rtol=0, atol=1e-5)


def test_warnings_about_clocks(run):
    fallen = run("t,a,b,c\n" + rows(np.r_[100:112, 0:8]), "--nominal", "t")
    assert "falls back at row 13 (line 14)" in fallen.stderr
    fine = run("t,a,b,c\n" + rows(START + pd.to_timedelta(n, "us")), "--nominal", "t")
    assert "resolves only 2e-07" in fine.stderr
    frame = pd.DataFrame(Y).assign(t=START + pd.to_timedelta(2500 * n, "us"))
    book = saved(lambda file: frame.rename(columns="c{}".format).to_excel(file, index=False))
    assert "keep only milliseconds" in run(book, "--nominal", "ct").stderr


@pytest.mark.parametrize("code", [-7999, 9.9e37])
def test_an_overload_code_is_named_and_can_be_declared(code, run):
    coded = Y.copy()
    coded[[6, 11], [1, 2]] = code
    text = "t,a,b,c\n" + rows(n, values=coded)
    refusal, result = follow_advice(run, text, "--degree", "2", "--nominal", "t", choice=-1)
    assert refusal.exit_code == 3
    assert "row 7 (line 8), column 'b'" in refusal.stderr
    assert_allclose(found(result), X, atol=1e-8)


def test_spreadsheet_errors_and_declared_words_are_missing(run):
    frame = pd.DataFrame(Y, columns=list("abc")).assign(t=n).astype(object)
    frame.iloc[3, 1] = "#DIV/0!"
    for content in (frame.to_csv(index=False), saved(lambda f: frame.to_excel(f, index=False))):
        assert_allclose(found(run(content, "--nominal", "t")), X, atol=1e-8)
    text = frame.to_csv(index=False).replace("#DIV/0!", "OVER")
    assert_allclose(found(run(text, "--nominal", "t", "--missing", "over")), X, atol=1e-8)


def test_a_sample_whose_channels_have_all_failed_is_no_header(run):
    failed = Y.astype(object)
    failed[5] = "OVER"
    result = run("t,a,b,c\n" + rows(MINUTES, values=failed), "--nominal", "t")
    assert "row 6 (line 7), column 'a': 'OVER' is not a number" in result.stderr


def matlab_string():
    """A variable as MATLAB saves a `string`: an opaque object, which has no dimensions."""

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    reference = saved(lambda file: savemat(file, {"r": np.arange(6, dtype="u4")}))[128:]
    names = b"".join(element(1, name) for name in (b"label", b"MCOS", b"string"))
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + reference)


def mat(variables, **options):
    return saved(lambda file: savemat(file, variables, **options))


VECTORS = {"t": n, **dict(zip("abc", Y.T, strict=True)), "rate": 5.0, "gains": [1.0, 2.0]}
MATLAB = {
    "vectors": mat(VECTORS, do_compression=True),
    "version 4": mat({"t": 1.0 * n, "Y": Y}, format="4"),
    "a struct": mat({"log": {"info": {"by": "me"}, **VECTORS}}),
    "a struct array": mat({"log": np.rec.fromarrays([n, *Y.T], names=list("tabc"))}),
    "a string first": mat({})[:128] + matlab_string() + mat({"t": n, "Y": Y})[128:],
    "text": "t a b c\n" + rows(n, sep=" "),
}


@pytest.mark.parametrize("form", MATLAB)
def test_matlab(form, run):
    assert_allclose(found(run(MATLAB[form], "--nominal", "t", name="a.mat")), X, atol=1e-8)


def test_a_transposed_matrix_is_called_so(run):
    result = run(mat({"t": n, "Y": Y.T}), "--nominal", "t")
    assert (result.exit_code, "transposed" in result.stderr) == (2, True)


BLEMISHES = ["", "\n", "# 1,2,3,4\n", "00:00,NAN,,-\n", "00:00,1,x,inf\n", "00:00,1,−2,3e0\n"]


@pytest.mark.parametrize("blemish", [*BLEMISHES, "00:00,1,2\n", "00:00,1,2,3,4\n", "t,a,b,c\n"])
def test_pandas_reads_a_large_file_as_the_rows_of_a_small_one_are_read(
    blemish, tmp_path, monkeypatch
):
    block = rows(MINUTES.strftime("%H:%M"), values=Y.round(9)) * 20
    (tmp_path / "a").write_text(f"t,a,b,c\n{block}{blemish}{block}End\n", newline="\r\n")

    def read():
        try:
            table = read_table(tmp_path / "a", Reading())
        except ValueError as error:
            return str(error)
        return [table.lines, table.remarks, *((c.values, c.fault) for c in table.columns)]

    slow, quick, by_pandas = read(), [], body._by_pandas
    monkeypatch.setattr(body, "SMALL", 0)
    monkeypatch.setattr(body, "PIECE", 5000)
    monkeypatch.setattr(body, "_by_pandas", lambda *a: quick.append(by_pandas(*a)) or quick[-1])
    np.testing.assert_equal(read(), slow)
    assert sum(piece is not None for piece in quick) >= 2


def test_a_wide_table_keeps_every_column(tmp_path):
    values = np.sin(np.arange(12 * 3000)).reshape(12, -1).round(4)
    np.savetxt(tmp_path / "a", values, fmt="%.4f", delimiter=",")
    assert_array_equal([c.values for c in read_table(tmp_path / "a", Reading()).columns], values.T)
