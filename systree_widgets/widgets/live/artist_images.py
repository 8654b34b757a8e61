"""The pixels of axes, texts and legends that a live figure has painted before."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text

Image = tuple[int, int, np.ndarray]  # the distance from the left and from the bottom, and the pixels

_MOST_IMAGES = 256
_MOST_FRAMES = 4  # the images together may take as much memory as this many whole frames
_LEAST_INK = 1 << 24  # a pixel's opacity is its highest byte


class ArtistImages:
    """``scratch`` is a blank renderer like the frames' own. It is left blank after each use."""

    def __init__(self, scratch: RendererAgg) -> None:
        self._scratch = scratch
        self._images: OrderedDict[Hashable, Image | None] = OrderedDict()
        self._free_bytes = _MOST_FRAMES * 4 * scratch.width * scratch.height
        self.is_first_frame = True

    def paint(self, artist: Artist, appearance: Hashable | None, renderer: RendererAgg) -> None:
        """Many texts appear only once, so after the first frame a text's image is made when it comes again.

        An axis or a legend costs far more to draw again than to keep, so its image is made at once.
        """
        if appearance is None:
            type(artist).draw(artist, renderer)
        elif appearance not in self._images and isinstance(artist, Text) and not self.is_first_frame:
            type(artist).draw(artist, renderer)
            self._images[appearance] = None
        else:
            if (image := self._images.get(appearance)) is None:
                image = self._images[appearance] = self._image_of(artist)
                self._free_bytes -= image[2].nbytes
            self._images.move_to_end(appearance)
            if image[2].size:
                renderer.draw_image(renderer.new_gc(), *image)
        while len(self._images) > _MOST_IMAGES or self._free_bytes < 0:
            if dropped := self._images.popitem(last=False)[1]:
                self._free_bytes += dropped[2].nbytes

    def _image_of(self, artist: Artist) -> Image:
        try:
            type(artist).draw(artist, self._scratch)
        except BaseException:  # a part that was drawn would appear in the next image
            self._scratch.clear()
            raise
        pixels = np.asarray(self._scratch.buffer_rgba())[::-1]
        packed = pixels.view("<u4")[..., 0]  # far quicker to search than every fourth byte
        if not (rows := np.flatnonzero(packed.max(axis=1) >= _LEAST_INK)).size:
            return 0, 0, pixels[:0].copy()
        band = slice(rows[0], rows[-1] + 1)
        columns = np.flatnonzero(packed[band].max(axis=0) >= _LEAST_INK)
        inked = pixels[band, columns[0] : columns[-1] + 1]
        image = columns[0], rows[0], inked.copy()
        inked[...] = 0
        return image
