"""Compressed and binary files, headers of several rows, and times as loggers write them."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import wavfile

from blindpoly_cli.tables import formats
from blindpoly_cli.tables.columns import choose
from blindpoly_cli.tables.source import read_table
from blindpoly_cli.tables.table import Reading
from helpers import saved

Y = np.random.default_rng(0).integers(-999, 999, (30, 4)).astype(np.int16)
BODY = "".join(",".join(map(str, row)) + "\n" for row in Y)


def zipped(**files):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return saved(write)


@pytest.fixture
def read(tmp_path):
    def table_of(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "data", Reading(**options))

    return table_of


PACKED = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped(**{"logs/": "", "logs/a.csv": data, "__MACOSX/logs/._a.csv": "x"}),
    "npz": lambda data: saved(
        lambda file: np.savez_compressed(file, Y=np.resize(Y, (len(data), 4)))
    ),
}


@pytest.mark.parametrize("kind", PACKED)
def test_a_packed_file_is_read_up_to_the_limit(kind, read, monkeypatch):
    table = read(PACKED[kind](BODY.encode()))
    assert_array_equal([column.values[:30] for column in table.columns], Y.T)
    monkeypatch.setattr(formats, "MAX_BYTES", 2**16)
    with pytest.raises(ValueError, match="past the limit"):
        read(PACKED[kind](BODY.encode() * 200))


def test_wav_is_read_and_pickles_and_damage_are_refused(read):
    table = read(saved(lambda file: wavfile.write(file, 8000, Y)))
    assert_array_equal([column.values for column in table.columns], Y.T)
    for content, cause in [
        (saved(lambda file: np.savez(file, a=np.array([{}]))), "pickle"),
        (gzip.compress(BODY.encode())[:-9], "cannot be read as gzip"),
        (zipped(a=BODY, b=BODY), "--sheet: 'a', 'b'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read(content)


HEADERS = {
    "Time,knee,,\n,X1,Y1,Z1\n": "Time X1 Y1 Z1",
    "hip,,toe,\nX,Y,X,Y\nmm,mm,mm,mm\n": "hip_X hip_Y toe_X toe_Y",
    "hip,hip,toe,toe\nX,Y,X,Y\n": "hip_X hip_Y toe_X toe_Y",
    "# Columns: t,a,b,c\n": "t a b c",
    "# column 1: t\n# column 2: a\n# column 3: b\n# column 4: c\n": "t a b c",
    "t\0\0\0\0,a\0,b,c\0\n": "t a b c",
    "A title,,,\n,a,b,c\n": " a b c",
}


@pytest.mark.parametrize("header", HEADERS)
def test_names_are_found(header, read):
    names = [column.name.replace(" ", "_") for column in read(header + BODY).columns]
    assert names == HEADERS[header].split(" ")


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["00:01", "00:01.5", "00:02"], [0.5, 0.5]),
        (["59:58", "59:59", "1:00:00"], [1, 1]),
        (["08:30", "08:30:30", "08:31"], [30, 30]),
        (["08.59.59", "09.00.00", "09.00.01"], [1, 1]),
        (["30.12.1500 23:00", "31.12.1500 00:00", "31.12.1500 00:01"], [3600, 60]),
        (
            [f"2031-10-26 02:00+0{h}:00 {z}" for h, z in [(2, "CEST"), (1, "CET"), (0, "(GMT)")]],
            [3600] * 2,
        ),
    ],
)
def test_a_column_of_times_has_one_form(cells, seconds, read):
    table = read("t,a,b\n" + "".join(f"{cell},1.{n},2\n" for n, cell in enumerate(cells)))
    times = choose(table, "a", None, nominal="t").locations("nominal")
    assert list(np.diff(times) / np.timedelta64(1, "s")) == seconds


@pytest.mark.parametrize("labels", [["left", "right"], [3, 7, 9]])
def test_sensors_that_take_turns_are_named(labels, run):
    t, sensor = np.arange(300), np.resize(labels, 300)
    table = pd.DataFrame({"id": sensor, "a": np.sin(t / 20) + t % len(labels), "b": np.cos(t / 30)})
    result = run(table.to_csv(index=False), command="dejitter")
    assert (result.exit_code, "sensors in 'id' take turns" in result.stderr) == (2, True)


def test_a_number_does_not_depend_on_the_size_of_its_file(read, rng):
    values = rng.normal(size=(20_000, 3)) * [1, 1e-15, 1e9]
    table = read("".join(f"{a!r},{b:.32f},{c!r}\n" for a, b, c in values.tolist()))
    assert_array_equal(table.columns[0].values, values[:, 0])
    assert_array_equal(table.columns[1].values, [float(f"{b:.32f}") for b in values[:, 1]])
