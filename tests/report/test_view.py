import io
from dataclasses import replace

import numpy as np
import pytest
from browser import chromium, needs_chromium
from matplotlib import colormaps
from monolayers import lattice
from numpy.testing import assert_allclose
from PIL import Image

from hoomd_avm import analysis
from hoomd_avm.io import Frame, Trajectory
from hoomd_avm.report import _view
from hoomd_avm.report._html import Page

ODD_NAME = "</script><img src=x onerror=alert(1)><!--"
# Squares of 10 µm around the origin. The outer ones reach to r_max, so the tissue is 96 µm wide.
POINTS = 10.0 * np.mgrid[-4:5, -4:5].reshape(2, -1).T
IDS = 2**40 - 7 * np.arange(81)


def squares(time):
    x, y = POINTS.T
    fields = {ODD_NAME: y / 3 + time, "clone": 123_456 + x} if time else {}
    options = {"types": 1 * (x > 0), "type_names": ("wt", ODD_NAME), "fields": fields}
    return Frame.of(POINTS, time=time, ids=IDS, r_max=8, **options)


def write(path, trajectory):
    page = Page("view")
    _view.View(trajectory, analysis.find_layout(trajectory)).add_to(page)
    return page.write(path / "view.html")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def tab(browser, tmp_path):
    browser.open(write(tmp_path, Trajectory([squares(t) for t in range(30)])))
    browser.wait_for("output", "29 h")
    yield browser
    assert browser.errors == []
    assert set(browser.requests) == {"file"}


def pixel_of(tab, x, y, zoom=1):
    left, top, width, height = tab.rectangle("canvas")
    scale = zoom * 0.98 * (min(width, height) - 2) / 96
    return left + width / 2 + scale * x, top + height / 2 - scale * y


def values_at(tab, pixel):
    tab.mouse("Moved", *pixel)
    return dict(line.rsplit(": ", 1) for line in tab.text(".values").splitlines())


def id_at(x, y):
    return str(IDS[np.equal(POINTS, [x, y]).all(axis=1)].item())


def colors_at(tab, *places):
    pixels = [pixel_of(tab, *place) for place in places]
    picture = Image.open(io.BytesIO(tab.screenshot())).convert("RGB")
    return [picture.getpixel(pixel) for pixel in pixels]


@needs_chromium
def test_pointing_shows_a_cells_values_in_every_frame(tab):
    assert tab.value("document.querySelector('[type=range]').max") == "29"
    seen = values_at(tab, pixel_of(tab, 23, -14))
    assert (seen["id"], seen["type"]) == (id_at(20, -10), ODD_NAME)
    assert (seen["area (µm²)"], seen["shape index"]) == ("100", "4")
    assert (seen[ODD_NAME], seen["clone"]) == ("25.7", "123476")
    assert values_at(tab, pixel_of(tab, -40, 0))["area (µm²)"] == "unknown"
    assert values_at(tab, pixel_of(tab, 47.9, 47.9)) == {}
    for index, expected in ((7, "17"), (0, "unknown")):
        tab.set("[type=range]", index)
        tab.wait_for("output", f"{index} h")
        assert values_at(tab, pixel_of(tab, 0, 30))[ODD_NAME] == expected
    assert tab.value("document.images.length") == 0


@needs_chromium
def test_cells_take_the_chosen_colour_and_unknown_ones_grey(tab):
    assert colors_at(tab, (-10, 0), (10, 0)) == [(0, 114, 178), (230, 159, 0)]
    assert ODD_NAME in tab.text(".key")
    options = dict(tab.value("[...document.querySelector('select')].map(o => [o.text, o.value])"))
    tab.set("select", options["clone"])
    expected = 255 * colormaps["viridis"]([0, 0.5, 0.875])[:, :3]
    assert_allclose(colors_at(tab, (-40, 0), (0, 20), (30, -30)), expected, atol=5)
    assert tab.text(".key").split() == ["clone:", "123416", "123496"]
    tab.set("select", options["area (µm²)"])
    edge, inner = colors_at(tab, (40, 0), (30, 0))
    assert edge == (179, 179, 179) != inner


@needs_chromium
def test_zooming_dragging_and_playing(tab):
    spot = pixel_of(tab, 20, 20)
    tab.click(".in")
    assert values_at(tab, spot)["id"] == id_at(10, 10)
    tab.mouse("Pressed", *spot, button="left", clickCount=1)
    tab.mouse("Moved", *pixel_of(tab, 0, 20), button="left", buttons=1)
    tab.mouse("Released", *pixel_of(tab, 0, 20), button="left", clickCount=1)
    assert values_at(tab, spot)["id"] == id_at(20, 10)
    tab.click(".whole")
    for _ in range(2):
        tab.mouse("Wheel", *spot, deltaX=0, deltaY=-100, modifiers=2)
    assert values_at(tab, spot)["id"] == id_at(20, 20)
    assert values_at(tab, pixel_of(tab, 0, 0))["id"] == id_at(10, 10)
    tab.click(".play")
    tab.wait_for("output", "3 h")
    assert tab.text(".play") == "Pause"


@needs_chromium
def test_defects_are_marked_and_counted(browser, tmp_path):
    z = lattice(20, 20)[0] @ [1, 1j] + 0.2 + 0.1j
    z += 0.004 * z * z.conj()
    browser.open(write(tmp_path, Trajectory([Frame.of(np.column_stack([z.real, z.imag]))])))
    browser.wait_for("output", "0 h")
    marked = []
    for _ in range(2):
        left, top, width, height = map(int, browser.rectangle("canvas"))
        picture = np.array(Image.open(io.BytesIO(browser.screenshot())).convert("RGB"))
        marked.append(
            (picture[top : top + height, left : left + width] == [213, 94, 0]).all(2).sum()
        )
        key = browser.text(".key")
        browser.click("[type=checkbox]")
    assert marked[0] == 0
    assert 100 < marked[1] < 260
    assert key.splitlines()[-2:] == ["+1/2 (circles): 1", "-1/2 (triangles): 0"]


def test_frames_are_thinned_to_the_size_of_the_page(tmp_path, monkeypatch):
    # The frames that the size is estimated from are the small ones.
    sizes = [4 if t in (20, 39) else 12 for t in range(40)]
    frames = [replace(Frame.of(lattice(n, n, 0.3, t)[0]), time=t) for t, n in enumerate(sizes)]
    trajectory = Trajectory(frames)
    monkeypatch.setattr(_view, "MOST_BYTES", 0)
    assert "too many to draw" in write(tmp_path, trajectory).read_text("utf-8")
    kept = _view.View(trajectory, analysis.Layout("sheet")).data(60_000)["frames"]
    assert 45_000 < len(str(kept)) <= 60_000
    assert (kept[0]["label"], kept[-1]["label"]) == ("0 h", "39 h")
    monkeypatch.undo()
    page = Page("crowded")
    _view.View(trajectory, analysis.Layout("sheet")).add_to(page)
    page.text("µ" * 9_850_000)
    data = page.write(tmp_path / "crowded.html").read_bytes()
    assert 19_750_000 < len(data) < 20_000_000
    assert 0 < data.find(b" of 40 frames") < data.find("µµµ".encode())


def test_offered_frames_are_not_read_again():
    frames, reads = [squares(t) for t in range(9)], []
    trajectory = Trajectory(lambda k: reads.append(k) or frames[k], 9, is_tracked=False)
    alone, helped = (_view.View(trajectory, analysis.Layout("sheet")) for _ in range(2))
    for index, frame in enumerate(frames):
        helped.offer(index, analysis.Cells(frame))
    reads.clear()
    data = helped.data(10**6)
    assert set(reads) <= {8}
    assert len(data["frames"]) == 9
    assert data == alone.data(10**6)
