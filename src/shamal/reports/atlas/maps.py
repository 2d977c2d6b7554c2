"""An atlas's maps: each as a picture, and all of them as a book to print."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from shamal.atlas.potential.result import Potential
from shamal.core import progress
from shamal.core.translation import has_right_to_left, without_marks, words_for
from shamal.plots.book.contents import contents
from shamal.plots.lettering import Lettering
from shamal.plots.maps.captions import atlas_title
from shamal.plots.maps.sheet import Sheet
from shamal.plots.style import MUTED, styled
from shamal.writers.staging import safe_name
from shamal.writers.tiled import thinned, thinning

_UNMAPPED = (
    "sector_weibull_scale",
    "sector_weibull_shape",
    "generalised_sector_ratio",
    "monthly_air_temperature",
)
_DOTS_AN_INCH = 170
_A4 = Bbox.from_bounds(0, -0.65, 210 / 25.4, 297 / 25.4)
"""Inches, about a sheet whose lower left corner is at (0, 0)."""


@styled
def write_maps(
    atlas: xr.Dataset, folder: Path, language: str = "en", figures: Potential | None = None
) -> None:
    """Write maps/*.png and atlas.pdf into `folder`, with the potential if it is given."""
    say = words_for(language)
    if kept := thinning(atlas):
        # A printed map has about a million pixels.
        atlas = atlas.drop_vars(_UNMAPPED, errors="ignore")
        names = [name for name, layer in atlas.items() if "lat" in layer.dims]
        layers = {
            name: thinned(atlas[name]) for name in progress.track(names, "Reading the layers")
        }
        atlas = atlas.isel(kept).assign(layers)
    entries, title = contents(atlas, figures, say), atlas_title(atlas, say)
    (folder / "maps").mkdir()
    provenance = PngInfo()
    provenance.add_text("Software", atlas.source)
    provenance.add_text("Source", atlas.shamal_inputs)
    provenance.add_text("Comment", atlas.shamal_settings)
    described = {"Title": title, "Creator": atlas.source, "Subject": atlas.shamal_inputs}
    with PdfPages(folder / "atlas.pdf", metadata=described) as book:
        for entry in progress.track(entries, "Drawing maps"):
            sheet = entry.draw()
            if entry.name:
                _save_picture(sheet, _free_path(folder / "maps", entry.name), provenance)
            _add_page(book, sheet, title)


def _free_path(folder: Path, name: str) -> Path:
    """Two turbines' names may differ only beyond the length that a file's name is cut to."""
    taken, name = {path.stem.lower() for path in folder.iterdir()}, safe_name(name)
    while name.lower() in taken:
        name += "_"
    return folder / f"{name}.png"


def _save_picture(sheet: Sheet, path: Path, provenance: PngInfo) -> None:
    sheet.figure.set_dpi(_DOTS_AN_INCH)
    canvas = FigureCanvasAgg(sheet.figure)
    canvas.draw()
    picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    picture.convert("RGB").save(
        path, pnginfo=provenance, dpi=(_DOTS_AN_INCH,) * 2, compress_level=2
    )


def _add_page(book: PdfPages, sheet: Sheet, title: str) -> None:
    number = book.get_pagecount() + 1
    footer = f"{number}  |  {title}" if number > 1 else ""
    lines, _ = sheet.write(footer, sheet.height + 0.1, 8, color=MUTED)
    for text in _texts(sheet.figure):
        # The legends and the axes are matplotlib's own text. See `Lettering` for the reason.
        if not text.get_path_effects() and _needs_outlines(text.get_text()):
            text.set_path_effects([Normal()])
    book.savefig(sheet.figure, bbox_inches=_A4, dpi=_DOTS_AN_INCH)
    for line in lines:
        line.remove()


def _texts(artist: Artist) -> Iterator[Text]:
    """As `findobj`, without asking an axis for its ticks: it would make them, shown or not."""
    if isinstance(artist, Text) and not isinstance(artist, Lettering):
        yield artist
    for child in [artist.label] if isinstance(artist, Axis) else artist.get_children():
        yield from _texts(child)


def _needs_outlines(text: str) -> bool:
    return has_right_to_left(text) or text != without_marks(text)
