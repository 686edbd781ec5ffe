"""Text files, as programs, spreadsheets and people write them."""

import numpy as np
import pandas as pd
import pytest
from image_files import REGION, SHOTS, assert_reads, assert_refuses

SHOT = SHOTS[:1]
ROWS, COLUMNS = SHOTS.shape[1:]
BARE_ROW = "," * (COLUMNS - 1) + "\n"


def grid_text(grid, separator=",", missing="", end="\n"):
    lines = [[missing if np.isnan(value) else f"{value:g}" for value in row] for row in grid]
    return "".join(separator.join(line) + end for line in lines)


def masked(*sites):
    shot = SHOT.astype(float)
    for site in sites:
        shot[0][site] = np.nan
    return shot


@pytest.fixture
def write(tmp_path):
    def write_text(text, encoding="utf-8"):
        (tmp_path / "run.csv").write_bytes(text.encode(encoding))
        return tmp_path / "run.csv"

    return write_text


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("missing", ["#N/A", "#DIV/0!", "#WERT!", "####", "NA", "<NA>", "null"])
def test_a_missing_value_masks_a_site_and_keeps_its_row(missing, separator, write):
    shot = masked((0, 0), (5, 0), (7, 7), (-1, -1))
    assert_reads(write(grid_text(shot[0], separator, missing)), shot)


@pytest.mark.parametrize("mark", ["x", "-", "."])
@pytest.mark.parametrize("sites", [(0, 3), (0, 0), 0, -1, (slice(None), 0)])
def test_an_unknown_mark_is_named_and_never_costs_a_row(mark, sites, write):
    assert_refuses(write(grid_text(masked(sites)[0], missing=mark)), f"'{mark}' in line")


LABELS = {
    "none": lambda count: None,
    "words": lambda count: [f"site{index}" for index in range(count)],
    "from 0": range,
    "from 1": lambda count: range(1, count + 1),
    "micrometres": lambda count: np.round(0.532 * (np.arange(count) - 9), 2),
}


@pytest.mark.parametrize("end", ["\n", ",\n"])
@pytest.mark.parametrize("corner", [None, "y/x"])
@pytest.mark.parametrize("of_rows", LABELS)
@pytest.mark.parametrize("of_columns", LABELS)
def test_labels_are_cut_off(of_columns, of_rows, corner, end, write):
    table = pd.DataFrame(SHOT[0], LABELS[of_rows](ROWS), LABELS[of_columns](COLUMNS))
    text = table.rename_axis(corner).to_csv(
        header=of_columns != "none", index=of_rows != "none", lineterminator="\n"
    )
    assert_reads(write(text.replace("\n", end)), SHOT)


def test_numbered_labels_with_a_number_in_the_corner_are_cut_off(write):
    grid = np.block([[np.arange(COLUMNS + 1)], [np.arange(1, ROWS + 1)[:, None], SHOT[0]]])
    assert_reads(write(grid_text(grid)), SHOT)


@pytest.mark.parametrize(
    "title",
    [
        "sep=,\n",
        "Run 17; depth 15\n",
        "Occupation\n\n",
        "Run 17" + BARE_ROW + BARE_ROW,
        "#Run,17\n% a; b\n",
    ],
)
def test_titles_are_skipped(title, write):
    assert_reads(write(title + grid_text(SHOT[0])), SHOT)


def test_titles_part_the_shots_unless_one_is_a_mask(write):
    text = "".join(f"Shot {index}\n{grid_text(shot)}" for index, shot in enumerate(SHOTS))
    assert_reads(write(text))
    assert_refuses(write(text + "# mask\n" + grid_text(REGION)), "'mask' among the shots")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_is_read(encoding, write):
    assert_reads(write("Größe in µm\r\n" + grid_text(SHOT[0], "\t", end="\r\n"), encoding), SHOT)


def test_a_stray_blank_line_does_not_part_a_shot(write):
    assert_reads(write(grid_text(SHOT[0]).replace("\n", "\n  \n", 1)), SHOT)


def test_rows_of_bare_separators_part_many_shots(write):
    assert_reads(write(BARE_ROW.join(map(grid_text, SHOTS))))


def test_one_bare_row_in_the_middle_needs_the_frame(write):
    path = write(BARE_ROW.join(map(grid_text, SHOTS[:2])))
    assert_refuses(path, "bare separators.*frame=")
    assert_reads(path, SHOTS[:2], frame=(ROWS, COLUMNS))
    tall = np.vstack([SHOTS[0], np.full(COLUMNS, np.nan), SHOTS[1]])
    assert_reads(path, tall[None], frame=tall.shape)


def test_bare_rows_within_one_frame_are_masked(write):
    shot = masked(0, 6, 13, -1)
    assert_reads(write(grid_text(shot[0])), shot)


def test_an_empty_last_field_needs_the_frame_if_empty_fields_mask_sites(write):
    shot = masked((4, 4), (slice(None), -1))
    path = write(grid_text(shot[0]))
    assert_refuses(path, r"last column: give frame=\(20, 26\)")
    assert_reads(path, shot, frame=(20, 26))
    assert_reads(path, shot[:, :, :-1], frame=(20, 25))


def test_a_short_row_is_named_by_its_line(write):
    assert_refuses(write(grid_text(SHOT[0]) + "0,1,0\n"), "line 21 has 3 values")


def test_binary_data_is_not_called_damaged(tmp_path):
    SHOTS.tofile(tmp_path / "run.dat")
    assert_refuses(tmp_path, "binary data")


@pytest.mark.parametrize("comment", ["#ROI 3 17 2 20", "#### " * COLUMNS, "### 1 2 3"])
def test_a_comment_that_looks_like_an_error_value_is_skipped(comment, write):
    assert_reads(write(f"{comment}\n{grid_text(SHOT[0], ' ')}"), SHOT)


def test_a_masked_row_below_a_title_is_kept(write):
    assert_reads(write("Run 17\n" + grid_text(masked(0)[0])), masked(0))


def test_a_spreadsheet_with_a_title_and_a_gap_for_each_shot_is_read(write):
    assert_reads(write("".join(f"Shot{BARE_ROW}{grid_text(shot)}{BARE_ROW}" for shot in SHOTS)))


def test_tables_that_pandas_appended_are_shots(write):
    assert_reads(write("".join(pd.DataFrame(shot).to_csv() for shot in SHOTS)))
