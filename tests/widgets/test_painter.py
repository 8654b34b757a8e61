"""Whatever was painted before, a frame must look as a plain, whole drawing of it does."""

import io
import itertools

import numpy as np
import pytest
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.legend import Legend
from PIL import Image

from systree_widgets.plots import style
from systree_widgets.widgets.live import appearance, artist_images, dark_renderer
from systree_widgets.widgets.live.painter import Painter


def base(ax):
    ax.plot([1, 2, 3], [1, 3, 2], "o-", label="a line")
    ax.set(xlim=(0.5, 4), ylim=(0.5, 4), xlabel="x", ylabel="y", title="a title")
    ax.text(1, 3.5, "words")
    ax.legend(loc="upper right")


CHANGES = {
    "nothing": lambda ax: None,
    "limits": lambda ax: ax.set_ylim(0.5, 4.2),
    "reversed": lambda ax: ax.invert_xaxis(),
    "scale": lambda ax: ax.set_yscale("log"),
    "title": lambda ax: ax.set_title("a tithe"),
    "label": lambda ax: ax.set_xlabel("z"),
    "label colour": lambda ax: ax.yaxis.label.set_color("red"),
    "ticks": lambda ax: ax.set_xticks([1, 2], ["one", "two"]),
    "one tick": lambda ax: ax.get_xticklabels()[2].set_color("red"),
    "tick style": lambda ax: ax.tick_params(labelcolor="green"),
    "format": lambda ax: ax.xaxis.set_major_formatter("{x:.2f}"),
    "grid": lambda ax: ax.grid(),
    "paper": lambda ax: ax.set_facecolor("yellow"),
    "no axis": lambda ax: ax.set_axis_off(),
    "spine": lambda ax: ax.spines["left"].set_position(("data", 2)),
    "ticks on top": lambda ax: ax.xaxis.tick_top(),
    "aspect": lambda ax: ax.set_aspect("equal"),
    "legend words": lambda ax: ax.legend(["a lime"], loc="upper right"),
    "legend place": lambda ax: ax.legend(loc="lower right"),
    "legend marker": lambda ax: (ax.lines[0].set_marker("s"), ax.legend(loc="upper right")),
    "legend colour": lambda ax: (ax.lines[0].set_color("red"), ax.legend(loc="upper right")),
    "legend dashes": lambda ax: (ax.lines[0].set_linestyle(":"), ax.legend(loc="upper right")),
    "text size": lambda ax: ax.texts[0].set_size(14),
    "text box": lambda ax: ax.texts[0].set_bbox({"color": "red"}),
    "twin": lambda ax: ax.twinx().plot([1, 2], [50, 70]),
    "colour bar": lambda ax: ax.figure.colorbar(ax.scatter([1, 2], [2, 1], c=[0, 1])),
    "inset": lambda ax: ax.figure.add_axes((0.3, 0.3, 0.3, 0.3)).plot([0, 1]),
    "heading": lambda ax: ax.figure.suptitle("a heading"),
}


def frame(painter, *steps):
    ax = painter.empty_axes()
    for step in steps:
        step(ax)
    return np.asarray(Image.open(io.BytesIO(painter.paint()))).astype(int)


def plainly_drawn(figure, shape):
    figure.set_layout_engine("none")
    renderer = RendererAgg(shape[1], shape[0], figure.dpi)
    figure.draw(renderer)
    return np.asarray(renderer.buffer_rgba()).astype(int)


@pytest.fixture(scope="module")
def painter():
    return Painter(2.0, {}, 396, dark=False)


@pytest.mark.parametrize("change", CHANGES)
def test_no_change_leaves_anything_stale(painter, change):
    before = frame(painter, base)
    for _ in range(3):  # painted afresh, then cut out, then pasted
        pixels = frame(painter, base, CHANGES[change])
        assert np.abs(pixels - plainly_drawn(painter.figure, pixels.shape)).max() <= 3
    assert (np.abs(pixels - before).max() > 3) == (change != "nothing")
    assert np.abs(frame(painter, base) - before).max() <= 3


@pytest.mark.parametrize(
    "change",
    [
        lambda ax, end: ax.set(xlim=(0, end), xticks=[0, 100, 200, 300]),  # the last label comes to overhang
        lambda ax, end: (ax.figure.supylabel("shared y"), ax.figure.supxlabel("shared x")),
    ],
)
def test_a_kept_layout_is_the_one_that_a_new_painter_finds(change):
    used, new = (Painter(2.0, {}, 396, dark=False) for _ in range(2))
    frame(used, base, lambda ax: change(ax, 340))
    first, second = (frame(painter, base, lambda ax: change(ax, 300)) for painter in (used, new))
    assert np.abs(first - second).max() <= 3


def test_only_what_moved_is_painted(monkeypatch):
    painter, painted = Painter(2.0, {}, 396, dark=False), []
    for kind in (Axis, Legend):

        def counted(artist, renderer, draw=kind.draw):
            painted.extend([type(artist).__name__] * artist.get_visible())
            draw(artist, renderer)

        monkeypatch.setattr(kind, "draw", counted)
    tops = itertools.count(41)
    for step, expected in (
        (lambda ax: ax.axhline(next(tops) / 20), []),
        (lambda ax: ax.set_ylim(0.5, next(tops) / 11), ["YAxis"]),
    ):
        for _ in range(3):
            painted.clear()
            frame(painter, base, step)
        assert painted == expected


def test_kept_images_are_bounded(monkeypatch):
    monkeypatch.setattr(artist_images, "_MOST_FRAMES", 1)
    painter = Painter(2.0, {}, 396, dark=False)
    for top in (4, 5, 4, 5, 4):  # a grid makes an axis's image nearly as large as the frame
        pixels = frame(painter, base, lambda ax, top=top: (ax.grid(), ax.set_ylim(0, top)))
    assert np.abs(pixels - plainly_drawn(painter.figure, pixels.shape)).max() <= 3
    assert 0 < sum(image[2].nbytes for image in painter._images._images.values() if image) <= pixels.size


def test_the_first_frames_texts_are_not_drawn_again(monkeypatch):
    painter = Painter(2.0, {}, 396, dark=False)
    first = frame(painter, base)
    monkeypatch.setattr(RendererAgg, "draw_text", None)
    assert (frame(painter, base) == first).all()


@pytest.mark.parametrize("fault", [ValueError, KeyboardInterrupt])
def test_an_axis_that_was_half_drawn_leaves_no_trace(fault):
    def stop(renderer):
        raise fault

    painter = Painter(2.0, {}, 396, dark=False)
    with pytest.raises(fault):  # the label is drawn after the ticks
        frame(painter, base, lambda ax: (ax.grid(), setattr(ax.xaxis.label, "draw", stop)))
    pixels = frame(painter, base)
    assert np.abs(pixels - plainly_drawn(painter.figure, pixels.shape)).max() <= 3


def missing(*arguments):
    raise AttributeError("a private part is missing")


@pytest.mark.parametrize(
    ("owner", "name", "replacement"),
    [
        (appearance, "vars", lambda artist: {}),  # settings that have moved out of sight
        (appearance, "vars", missing),
        (appearance, "_find_ticks", missing),
        (artist_images.ArtistImages, "_image_of", missing),
        (dark_renderer, "vars", missing),
        (dark_renderer, "_dark_pen", missing),
    ],
)
def test_without_matplotlibs_private_parts_frames_are_drawn_plainly(
    monkeypatch, request, owner, name, replacement
):
    monkeypatch.setattr(owner, name, replacement, raising=name != "vars")
    appearance.notices_changes.cache_clear()
    request.addfinalizer(appearance.notices_changes.cache_clear)
    painter = Painter(2.0, {}, 396, dark=owner is dark_renderer)
    for change in ("nothing", "nothing", "title", "one tick"):
        pixels = frame(painter, base, CHANGES[change])
        assert np.abs(pixels - plainly_drawn(painter.figure, pixels.shape)).max() <= 3


def test_this_matplotlib_is_painted_quickly_even_after_a_faulty_figure(painter):
    def faulty(ax):
        ax.plot([1, 2])[0].draw = missing

    with pytest.raises(AttributeError):
        frame(painter, faulty)
    frame(painter, base)
    assert painter._reuses


def test_longer_tick_labels_get_room(painter):
    frame(painter, base)
    frame(painter, base, lambda ax: ax.set_yticks([1], ["a very long name for a tick"]))
    assert painter.figure.axes[0].yaxis.label.get_window_extent().x0 >= 0


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax, colour: ax.axvspan(0, 1, color=colour),
        lambda ax, colour: ax.axhline(0.5, color=colour, linewidth=30),
        lambda ax, colour: ax.plot(0.5, 0.5, "s", color=colour, markersize=40),
        lambda ax, colour: ax.fill_between([0, 1], 0, 1, color=colour),
        lambda ax, colour: ax.scatter([0.5, 0.5], [0.5, 0.5], 900, color=colour),
        lambda ax, colour: ax.text(0.5, 0.5, "█", size=40, ha="center", va="center", color=colour),
    ],
)
def test_a_dark_page_turns_greys_over_and_keeps_hues(draw):
    painter = Painter(2.0, {}, 396, dark=True)
    for colour, expected in (("black", [235, 235, 235]), (style.ORANGE, [230, 159, 0])):
        pixels = frame(
            painter, lambda ax, c=colour: (draw(ax, c), ax.set(xlim=(0, 1), ylim=(0, 1)), ax.axis("off"))
        )
        assert pixels[60, 198, :3] == pytest.approx(expected, abs=1)
        assert pixels[0, 0, :3] == pytest.approx([17, 17, 17], abs=1)
