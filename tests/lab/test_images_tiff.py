"""TIFF files: colours, blocks of pages, codecs, and which value is white."""

import numpy as np
import pytest
import tifffile
from image_files import SHOTS, assert_reads, assert_refuses, discs, last
from PIL import Image
from PIL.TiffImagePlugin import AppendingTiffWriter

from bosevca.lab.images.reading import read_stack

GREY = {"photometric": "minisblack"}


def save_by_pillow(path, stack, mode="L", **options):
    first, *others = (Image.fromarray(255 * shot).convert(mode) for shot in stack)
    first.save(path, save_all=True, append_images=others, **options)


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA", "P", "1"])
def test_a_grey_image_in_any_mode_is_one_shot(mode, compression, tmp_path):
    for index, shot in enumerate(SHOTS):
        save_by_pillow(tmp_path / f"{index}.tif", [shot], mode, compression=compression)
    assert_reads(tmp_path)
    save_by_pillow(tmp_path / "run.tif", SHOTS, mode, compression=compression)
    assert_reads(tmp_path / "run.tif")


def test_equal_planes_are_one_shot_and_distinct_planes_are_a_stack(tmp_path):
    options = {"photometric": "rgb", "planarconfig": "separate"}
    tifffile.imwrite(tmp_path / "equal.tif", SHOTS[[0, 0, 0]], **options)
    tifffile.imwrite(tmp_path / "distinct.tif", SHOTS[:3], **options)
    assert_reads(tmp_path / "equal.tif", SHOTS[:1])
    assert_reads(tmp_path / "distinct.tif", SHOTS[:3])


def test_channels_that_differ_need_an_option(tmp_path):
    Image.fromarray(last(255 * SHOTS[:3])).save(tmp_path / "colour.tif")
    assert_refuses(tmp_path, "colour channels.*image=.*shot_axis=-1")
    assert_reads(tmp_path, SHOTS[1:2], image=1)
    assert_reads(tmp_path, SHOTS[:3], shot_axis=-1)


@pytest.mark.parametrize("cuts", [[6], [5], [1, 4], range(1, 10)])
def test_blocks_of_pages_are_joined(cuts, tmp_path):
    for block in np.split(SHOTS, cuts):
        tifffile.imwrite(tmp_path / "run.tif", block.squeeze(), append=True, **GREY)
    assert_reads(tmp_path)


def test_short_equal_blocks_may_be_the_images_of_a_shot(tmp_path):
    for block in np.split(SHOTS, 5):
        tifffile.imwrite(tmp_path / "run.tif", block, append=True, **GREY)
    assert_refuses(tmp_path, "5 blocks of 2 pages.*image=.*shot_axis=0")
    assert_reads(tmp_path, SHOTS[1::2], image=1)
    assert_reads(tmp_path, shot_axis=0)


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, GREY])
def test_pages_that_the_metadata_leaves_out_are_read(kind, tmp_path):
    tifffile.imwrite(tmp_path / "run.tif", SHOTS[:5], **kind)
    tifffile.imwrite(tmp_path / "run.tif", SHOTS[5:], append="force", metadata=None, **GREY)
    assert_reads(tmp_path)


def test_a_stack_behind_a_single_header_is_read_whole_or_called_damaged(tmp_path):
    path = tmp_path / "run.tif"
    tifffile.imwrite(path, SHOTS, imagej=True, truncate=True)
    assert_reads(path)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(ValueError, match="is damaged"):
        read_stack(path)


def test_thumbnails_and_pyramids_are_no_shots(tmp_path):
    with tifffile.TiffWriter(tmp_path / "thumbnail.tif") as file:
        file.write(SHOTS[0, :7, :5], subfiletype=1)
        file.write(SHOTS, **GREY)
    with tifffile.TiffWriter(tmp_path / "pyramid.tif") as file:
        file.write(SHOTS, subifds=1, **GREY)
        file.write(SHOTS[:, ::2, ::2], subfiletype=1, **GREY)
    assert_reads(tmp_path / "thumbnail.tif")
    assert_reads(tmp_path / "pyramid.tif")


def test_pages_of_mixed_compression_keep_their_order(tmp_path):
    codecs = ["raw", "raw", "tiff_lzw", "packbits", "tiff_adobe_deflate"] * 2
    with AppendingTiffWriter(tmp_path / "run.tif", new=True) as file:
        for shot, codec in zip(SHOTS, codecs, strict=True):
            Image.fromarray(shot).save(file, "TIFF", compression=codec)
            file.newFrame()
    assert_reads(tmp_path)


def test_the_predictor_for_floats_is_decoded(tmp_path):
    save_by_pillow(tmp_path / "a.tif", SHOTS, "F", compression="tiff_lzw", tiffinfo={317: 3})
    assert_reads(tmp_path)
    options = {"compression": "tiff_adobe_deflate", "tiffinfo": {317: 3}}
    save_by_pillow(tmp_path / "a.tif", SHOTS, "F", **options)
    assert_reads(tmp_path)


def test_a_codec_that_we_lack_is_named(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", SHOTS[0])
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as file:
        file.pages.first.tags["Compression"].overwrite(tifffile.COMPRESSION.JBIG)
    assert_refuses(tmp_path, "compression JBIG")


def test_a_series_in_several_files_is_read_once_and_only_whole(tmp_path):
    # The shots are all equal, so only the metadata can show that each file repeats the others.
    shots = SHOTS[[0] * 10]
    places = "".join(
        f'<TiffData FirstZ="{5 * part}" IFD="0" PlaneCount="5">'
        f'<UUID FileName="{part}.ome.tif">urn:uuid:{part}</UUID></TiffData>'
        for part in range(2)
    )
    for part, block in enumerate(np.split(shots, 2)):
        description = (
            f'<OME UUID="urn:uuid:{part}"><Image><Pixels DimensionOrder="XYZCT" Type="uint8" '
            f'SizeX="26" SizeY="20" SizeZ="10" SizeC="1" SizeT="1">{places}</Pixels></Image></OME>'
        )
        tifffile.imwrite(
            tmp_path / f"{part}.ome.tif", block, description=description, metadata=None
        )
    assert_reads(tmp_path, shots)
    assert read_stack(tmp_path).origin.endswith("from 2 files.")
    (tmp_path / "1.ome.tif").unlink()
    assert_refuses(tmp_path, "pages are missing")


@pytest.mark.parametrize("atoms_are_white", [True, False])
@pytest.mark.parametrize(
    ("mode", "compression"), [("L", "raw"), ("L", "tiff_lzw"), ("1", "raw"), ("1", "group4")]
)
def test_where_zero_is_white_the_atoms_are_what_makes_a_cloud(
    mode, compression, atoms_are_white, tmp_path
):
    shown = SHOTS if atoms_are_white else 1 - SHOTS
    save_by_pillow(tmp_path / "a.tif", shown, mode, compression=compression, tiffinfo={262: 0})
    assert_reads(tmp_path)


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
def test_where_zero_is_white_and_no_cloud_shows_we_ask(compression, tmp_path):
    middle = SHOTS[:, 6:12, 9:17]
    save_by_pillow(tmp_path / "a.tif", middle, compression=compression, tiffinfo={262: 0})
    assert_refuses(tmp_path, "0 as white.*occupied=0")
    assert_reads(tmp_path, middle, occupied=0)


def test_each_file_may_have_its_own_palette(tmp_path):
    black = [0, 0, 0]
    white = [255, 255, 255]
    for index, shot in enumerate(SHOTS):
        image = Image.fromarray(shot if index % 2 else 1 - shot)
        image.putpalette(black + white if index % 2 else white + black)
        image.save(tmp_path / f"{index}.tif")
    assert_reads(tmp_path)


def test_equal_channels_are_shots_if_the_user_says_so(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", last(SHOTS[[0, 0, 0]]), photometric="rgb")
    assert_reads(tmp_path, SHOTS[[0, 0, 0]], shot_axis=-1)


def test_a_page_that_is_named_as_a_mask_is_left_out(tmp_path, caplog):
    tifffile.imwrite(tmp_path / "a.tif", SHOTS)
    tifffile.imwrite(tmp_path / "a.tif", SHOTS.max(axis=0), append=True, metadata={"name": "mask"})
    assert_reads(tmp_path)
    assert "'mask'" in caplog.text


def test_both_endings_in_a_folder_are_read(tmp_path):
    for index, shot in enumerate(SHOTS):
        tifffile.imwrite(tmp_path / f"{index}.{'tiff' if index == 3 else 'tif'}", shot)
    assert_reads(tmp_path)


def test_four_equal_planes_are_shots_only_if_they_have_no_defects(tmp_path):
    options = {"photometric": "rgb", "planarconfig": "separate"}
    perfect = discs(4, 20, 26, filling=1).astype(np.uint8)
    tifffile.imwrite(tmp_path / "perfect.tif", perfect, **options)
    tifffile.imwrite(tmp_path / "defects.tif", SHOTS[[0, 0, 0, 0]], **options)
    assert_reads(tmp_path / "perfect.tif", perfect)
    assert_reads(tmp_path / "defects.tif", SHOTS[:1])
