import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from tests.host.analyse.specimens import WAVELENGTH_NM, fringe_image, meniscus_nm, save, tmm_reflectivity
from tests.host.cli.reducing import as_json, refusal, run
from wickwatch.host.analyse.film import analyse_fringes, reflectivity
from wickwatch.host.errors import InputError

OPTICS = "--wavelength-nm 543.5 --index 1.357"


def as_bytes(grey):
    return np.clip(255 * grey, 0, 255).astype(np.uint8)


def test_the_reflectivity_is_that_of_tmm():
    depths = np.linspace(0, 900, 200)
    assert reflectivity(depths, WAVELENGTH_NM, 1.357, 1.46) == pytest.approx(
        tmm_reflectivity(depths), rel=1e-3
    )


@pytest.mark.parametrize(
    ("curvature", "pixel", "angle", "index"),
    [(400, 0.5, 0, 1.357), (1000, 0.3, 112, 1.333), (2000, 1.0, 225, 1.357), (4000, 0.2, 341, 1.55)],
)
def test_the_curvature_of_a_noisy_unevenly_lit_turned_image_is_within_3_pct(curvature, pixel, angle, index):
    image = fringe_image(curvature, pixel, angle, noise=0.06, index=index)
    row = analyse_fringes(as_bytes(image), WAVELENGTH_NM, pixel, index).result
    assert abs(row["curvature_per_m"] - curvature) < min(0.03 * curvature, row["curvature_per_m_u95"])
    assert abs((row["direction_deg"] - angle + 180) % 360 - 180) < 1
    assert row["flags"] == []


def test_every_kind_of_image_file_gives_the_same_curvature(tmp_path):
    grey = np.clip(fringe_image(1500, 0.4, 20, shape=(120, 200)), 0, 1)
    noise = np.random.default_rng(0).integers(0, 30, grey.shape, np.uint8)
    files = {
        "deep.png": (4095 * grey).astype(np.uint16),
        "deep.pgm": (65535 * grey).astype(np.uint16),
        "float.tif": grey.astype(np.float32),
        "green.png": np.dstack([noise, as_bytes(grey), noise]),
        "faint.tiff": as_bytes(0.7 + 0.1 * grey),
        "black_corners.png": as_bytes(ndimage.rotate(grey, 35)),
    }
    for name, pixels in files.items():
        Image.fromarray(pixels).save(tmp_path / name)
    rows = as_json(
        f"analyse fringes {' '.join(str(tmp_path / n) for n in files)} {OPTICS} --um-per-pixel 0.4"
    )
    assert [row["curvature_per_m"] for row in rows] == pytest.approx([1500] * len(files), rel=0.01)


def test_a_table_gives_the_thickness_up_to_where_the_fringes_are_too_fine(tmp_path):
    x = np.arange(-30, 250, 0.5)
    grey = 4000 * tmm_reflectivity(meniscus_nm(x, 1500)) * (1 + x / 900) + np.random.default_rng(0).normal(
        size=len(x)
    )
    table = save(tmp_path / "line.csv", "Distance_(microns),Gray_Value", x + 30, grey[::-1])
    profile = as_json(f"analyse fringes {table} {OPTICS} --what profile")
    greys, nm, u95 = (np.array([p[n] for p in profile]) for n in ("grey", "thickness_nm", "thickness_nm_u95"))
    first = np.argmin(np.abs(grey - greys[0]))
    errors = np.abs(nm - meniscus_nm(x[first : first + len(nm)], 1500))
    assert np.median(errors) < 5 and np.mean(errors < u95) > 0.9
    # Extremes are 2 pixels apart at 3.3 µm, and 1 pixel apart at 13 µm.
    assert 2500 < nm[-1] < 6000


def test_images_along_the_cell_give_the_pressure_gradient_and_a_table_that_reduce_reads(tmp_path):
    for place in range(5):
        image = fringe_image(1800 - 200 * place, 0.5, 0, shape=(40, 200))
        Image.fromarray(as_bytes(image)).save(tmp_path / f"{place}.png")
    images = " ".join(map(str, sorted(tmp_path.iterdir())))
    line = f"analyse fringes {images} --wavelength-nm 543.5 --um-per-pixel 0.5 --fluid pentane"
    line += " --positions-mm 0,2,4,6,8"
    assert as_json(f"{line} --temperature-c 30")[2]["pressure_gradient_pa_m"] == pytest.approx(1490, rel=0.03)
    run(f"{line} -o {tmp_path}/k.csv")
    rows = as_json(f"reduce {tmp_path}/k.csv --rig cvbt --curvature-at 30")
    assert rows[2]["pressure_gradient_pa_m"] == pytest.approx(1490, rel=0.03)


def test_an_image_with_no_fringes_is_refused(tmp_path):
    noise = np.random.default_rng(0).normal(size=(100, 150))
    ramp = np.linspace(0.3, 0.6, 150) + 0 * noise
    for grey in (0 * noise, ramp, ramp + 0.03 * noise, 0.5 + ndimage.gaussian_filter(noise, 4)):
        Image.fromarray(as_bytes(grey)).save(tmp_path / "dry.png")
        assert "no fringes" in refusal(f"analyse fringes {tmp_path}/dry.png {OPTICS} --um-per-pixel 1")
    (tmp_path / "cut.png").write_bytes((tmp_path / "dry.png").read_bytes()[:200])
    assert "damaged" in refusal(f"analyse fringes {tmp_path}/cut.png {OPTICS} --um-per-pixel 1")


def line_across(curvature, um_per_pixel, first_pixel):
    grey = tmm_reflectivity(meniscus_nm((first_pixel + np.arange(400)) * um_per_pixel, curvature))
    return grey / grey.max() + np.random.default_rng(0).normal(0, 0.02, 400)


@pytest.mark.parametrize(("curvature", "pixel"), [(3086, 1.91), (4309, 2.71), (1474, 3.09), (4410, 1.59)])
def test_the_beats_of_fringes_that_are_finer_than_the_pixels_give_no_curvature(curvature, pixel):
    with pytest.raises(InputError, match="raise the magnification"):
        analyse_fringes(line_across(curvature, pixel, -5), WAVELENGTH_NM, pixel, 1.357)


@pytest.mark.parametrize(("curvature", "pixel", "first"), [(4741, 0.46, 90), (3833, 0.62, 60)])
def test_aliased_fringes_are_flagged_and_their_uncertainty_covers_the_truth(curvature, pixel, first):
    row = analyse_fringes(line_across(curvature, pixel, first), WAVELENGTH_NM, pixel, 1.357).result
    assert "may_be_aliased" in row["flags"]
    assert abs(row["curvature_per_m"] - curvature) < row["curvature_per_m_u95"]


@pytest.mark.parametrize("first", range(28, 70, 3))
def test_a_line_that_starts_among_the_fringes_is_not_taken_to_show_the_flat_film(first):
    row = analyse_fringes(line_across(1000, 0.5, first), WAVELENGTH_NM, 0.5, 1.357).result
    assert "order_assumed" in row["flags"]


@pytest.mark.parametrize(
    ("header", "steps"),
    [("Distance (micron)", [0.4]), ("Distance in micrometers", [0.4]), ("x,y", [0.8, 0.6])],
)
def test_positions_may_have_a_unit_in_words_or_be_coordinates(header, steps, tmp_path):
    places = np.outer(steps, np.arange(400))
    table = save(tmp_path / "line.csv", f"{header},grey", *places, line_across(1500, 0.4, -80))
    (row,) = as_json(f"analyse fringes {table} {OPTICS} --um-per-pixel 0.4")
    assert row["curvature_per_m"] == pytest.approx(1500, rel=0.01)


def test_positions_in_an_unknown_unit_are_refused_and_those_that_override_the_scale_are_noted(tmp_path):
    columns = 0.4 * np.arange(400), line_across(1500, 0.4, -80)
    line = f"analyse fringes {tmp_path}/line.csv {OPTICS} --um-per-pixel 2"
    save(tmp_path / "line.csv", "Distance (units),grey", *columns)
    assert "no known unit" in refusal(line)
    save(tmp_path / "line.csv", "Distance (um),grey", *columns)
    assert "in place of --um-per-pixel" in run(line).stderr


def photographed(thickness_nm):
    grey = tmm_reflectivity(thickness_nm)
    return as_bytes(0.8 * grey / grey.max() + np.random.default_rng(0).normal(0.05, 0.03, grey.shape))


DOWN, ACROSS = np.indices((200, 240))


@pytest.mark.parametrize(
    "pixels",
    [
        np.hypot(ACROSS + 60, DOWN - 30) - 120,
        330 - np.hypot(ACROSS - 370, DOWN - 160),
        ACROSS - 40 - (DOWN - 40) ** 2 / 350,
        np.hypot(ACROSS - 120, DOWN - 100) - 30,
    ],
    ids=["convex", "concave", "parabolic", "rings"],
)
def test_bent_fringes_are_flagged_and_their_interval_holds_the_curvature(pixels):
    row = analyse_fringes(photographed(meniscus_nm(0.5 * pixels, 1500)), WAVELENGTH_NM, 0.5, 1.357).result
    assert "bent_fringes" in row["flags"]
    assert abs(row["curvature_per_m"] - 1500) < row["curvature_per_m_u95"]
    assert row["curvature_per_m"] == pytest.approx(1500, rel=0.15)


INWARDS = np.clip(ACROSS - 50, 0, None)


@pytest.mark.parametrize(
    "thickness_nm",
    [30 * INWARDS - 0.06 * INWARDS**2, 9 * INWARDS + 600 * (np.tanh(INWARDS / 40 - 1.5) + np.tanh(1.5))],
    ids=["cap", "cap with a foot"],
)
def test_the_edge_of_a_drop_is_refused(thickness_nm):
    with pytest.raises(InputError, match="not a meniscus"):
        analyse_fringes(photographed(30 + thickness_nm), WAVELENGTH_NM, 0.5, 1.357)


@pytest.mark.parametrize("first", [30, 60, 100])
def test_with_no_flat_film_in_view_the_thickness_interval_holds_the_fringes_that_are_not(first):
    film = analyse_fringes(line_across(1000, 0.3, first / 0.6), WAVELENGTH_NM, 0.3, 1.357)
    greys, last = line_across(1000, 0.3, first / 0.6), film.profile[-1]
    true_nm = meniscus_nm(first / 2 + 0.3 * np.argmin(np.abs(greys - last["grey"])), 1000)
    assert abs(last["thickness_nm"] - true_nm) < last["thickness_nm_u95"] < true_nm / 2
    assert abs(film.result["max_thickness_nm"] - true_nm) < film.result["max_thickness_nm_u95"]


def test_a_wedge_with_no_flat_film_in_view_has_no_thickness(tmp_path):
    Image.fromarray(photographed(900 + 12.0 * ACROSS)).save(tmp_path / "wedge.png")
    line = f"analyse fringes {tmp_path}/wedge.png {OPTICS} --um-per-pixel 0.5 --plot {tmp_path}/wedge.svg"
    (row,) = as_json(line)
    assert row["max_thickness_nm"] is None and abs(row["curvature_per_m"]) < 5


@pytest.mark.parametrize("seed", [8, 14])
def test_a_blur_before_aliased_fringes_is_not_taken_for_the_flat_film(seed):
    sharp = tmm_reflectivity(meniscus_nm(0.5 * (10 + 0.93 * ACROSS + 0.37 * DOWN), 2000))
    noise = np.random.default_rng(seed).normal(0, 0.04, sharp.shape)
    row = analyse_fringes(
        ndimage.gaussian_filter(sharp / sharp.max(), 0.6) + noise, WAVELENGTH_NM, 0.5, 1.357
    ).result
    assert abs(row["curvature_per_m"] - 2000) < row["curvature_per_m_u95"]
