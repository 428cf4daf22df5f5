"""An even grid of coloured cells.

`Axes.imshow` resamples the values, and then colours each pixel. Colouring the cells and copying
them gives the same picture in less time, and a PDF whose cells have their exact edges.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D, Bbox

from noisetomo.physics.arrays import Floats

# Some viewers of PDFs blur an image's pixels. If each is a point wide at most, that does not show.
_WIDEST_POINTS = 1.0


def draw_cells(
    ax: Axes, values: Floats, edges: tuple[float, float, float, float], **options: Any
) -> AxesImage:
    """Colour the finite `values[row, column]`, on linear axes whose limits are set.

    `edges` are the outer ones of the first and the last column, then of the first and last row.
    `options` are such as `cmap`, `vmin`, `vmax` and `norm`.
    """
    limits = options.pop("vmin", None), options.pop("vmax", None)
    cells = _Cells(ax, origin="lower", extent=edges, data=values, in_layout=False, **options)
    cells.set_clim(*limits)
    cells.autoscale_None()
    return ax.add_image(cells)


class _Cells(AxesImage):
    def draw(self, renderer: RendererBase) -> None:
        """Draw the part that lies in the panel."""
        box, panel = self.get_window_extent(renderer), self.axes.bbox
        if (seen := Bbox.intersection(box, panel)) is None:
            return
        colours = np.ascontiguousarray(self.to_rgba(np.ma.asarray(self.get_array()), bytes=True))
        # Blank cells are black under their transparency, which a blurring viewer shows as a rim.
        colours[colours[..., 3] == 0, :3] = 255 * np.array(to_rgb(self.axes.get_facecolor()))
        cells = colours.view(np.uint32)[..., 0]
        counts = np.array(cells.shape[::-1])
        pen = renderer.new_gc()
        pen.set_clip_rectangle(panel.frozen())
        if renderer.option_scale_image():
            copies = np.ceil(seen.size / counts / _WIDEST_POINTS).astype(int)
            corner, stretch = box.p0, {"transform": Affine2D().scale(*box.size)}
            across, up = (np.arange(n).repeat(k) for n, k in zip(counts, copies, strict=True))
        else:
            corner, stretch = np.round(seen.p0), {}
            centres = map(np.arange, corner + 0.5, np.round(seen.p1))
            across, up = (
                np.clip((centre - start) / size * count, 0, count - 1).astype(int)
                for centre, start, size, count in zip(
                    centres, box.p0, box.size, counts, strict=True
                )
            )
        if across.size and up.size:
            pixels = cells.take(across, axis=1).take(up, axis=0)[..., None].view(np.uint8)
            renderer.draw_image(pen, corner[0], corner[1], pixels, **stretch)
        pen.restore()
