"""A live panel as plain HTML, with a frame for each stop of its main slider."""

import base64
import hashlib
import html
import io
import itertools
import re
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from PIL import Image

from hawkes_mrs._base.slider_frames import is_slider, position, stops

MOST_FRAMES = 13  # a frame costs a tenth of a second to draw, and 30 kB to load


class BadSlider(Exception):
    """A slider that the site cannot show."""


def thinned(values: list[Any], default: Any) -> list[Any]:
    """Both ends, and evenly spaced values that include the default."""
    ends, home = (0, len(values) - 1), values.index(default)
    for stride in itertools.count(1):
        kept = [value for k, value in enumerate(values) if k in ends or (k - home) % stride == 0]
        if len(kept) <= MOST_FRAMES:
            return kept


def reading(control: Any) -> str:
    """A control's value, as its reader sees it."""
    if hasattr(control, "label"):
        return str(control.label)
    if isinstance(control, widgets.FloatLogSlider):
        return f"{float(f'{control.value:.3g}'):g}"
    return f"{control.value:g}" if isinstance(control.value, float) else str(control.value)


def fixed_control(control: Any) -> str:
    """A control that does not move on the site."""
    label, value = html.escape(control.description), html.escape(reading(control))
    if isinstance(control, widgets.Checkbox):
        return f'<label><input type="checkbox" disabled{" checked" if control.value else ""}> {label}</label>'
    if isinstance(control, widgets.Dropdown):
        return f"<label>{label} <select disabled><option>{value}</option></select></label>"
    return f"<span>{label} <b>{value or getattr(control, 'placeholder', '')}</b></span>"


def picture_tag(png: bytes, setting: str, pictures: dict[str, str]) -> str:
    """An image tag. Its file is added to `pictures`."""
    name, picture = hashlib.sha256(png).hexdigest()[:16] + ".png", Image.open(io.BytesIO(png))
    pictures[name] = base64.b64encode(png).decode()
    description = re.sub(r"[$\\{}]", "", picture.info.get("Description", ""))
    alt = html.escape(f"The figure for {setting}. {description}".strip())
    return f'<img src="FRAMES/{name}" alt="{alt}" width="{picture.width}" height="{picture.height}">'


def outputs(widget: Any, setting: str, pictures: dict[str, str]) -> str:
    """The pictures and texts that a widget shows, without its controls."""
    if widget.layout.display == "none":
        return ""
    if isinstance(widget, widgets.Box):
        return "".join(outputs(child, setting, pictures) for child in widget.children)
    if isinstance(widget, widgets.Image) and widget.value:
        return picture_tag(bytes(widget.value), setting, pictures)
    if isinstance(widget, widgets.HTML) and widget.value:
        return f'<div class="panel-text">{widget.value}</div>'
    return ""


def record(panel: Any) -> dict[str, Any]:
    """What the site needs to show `panel`, in values that JSON can hold."""
    controls = [control for control in panel.controls.values() if control.layout.display != "none"]
    slider = next(filter(is_slider, controls), None)
    if slider is None:
        raise BadSlider("its panel has no slider.")
    trait = "index" if isinstance(slider, widgets.SelectionSlider) else "value"
    default, frames, pictures = position(slider), [], {}
    chosen = thinned(stops(slider), default)
    for stop in chosen:
        setattr(slider, trait, stop)
        setting, shown = f"{slider.description} = {reading(slider)}", {}
        frames.append({"reading": reading(slider), "html": outputs(panel, setting, shown)})
        if not shown:
            raise BadSlider(f"there is no picture at {setting}. {panel.message.value}")
        pictures |= shown
    if len({Image.open(io.BytesIO(base64.b64decode(png))).tobytes() for png in pictures.values()}) == 1:
        raise BadSlider(f"the slider {slider.description!r} gives the same picture at every stop.")
    return {
        "label": slider.description,
        "default": chosen.index(default),
        "fixed": [fixed_control(control) for control in controls if control is not slider],
        "frames": frames,
        "pictures": pictures,
    }


def write_pictures(record: dict[str, Any], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, png in record["pictures"].items():
        (folder / name).write_bytes(base64.b64decode(png))


def as_html(record: dict[str, Any], folder: str) -> str:
    """The panel, with its pictures in `folder`. It shows the default frame until site.js wakes the slider."""
    frames, default, label = record["frames"], record["default"], html.escape(record["label"])
    lines = [
        f'<div class="panel" role="group" aria-label="Experiment: {label}">',
        f'<div class="panel-slider"><label>{label} <input type="range" min="0" max="{len(frames) - 1}"'
        f' value="{default}" autocomplete="off" disabled></label>',
        f'<output aria-hidden="true">{html.escape(frames[default]["reading"])}</output></div>',
    ]
    if record["fixed"]:
        lines += ['<div class="panel-fixed">', *record["fixed"], "</div>"]
    for k, frame in enumerate(frames):
        state = "" if k == default else " hidden"
        shown = frame["html"].replace('src="FRAMES/', f'src="{folder}/')
        lines.append(
            f'<div class="frame" data-reading="{html.escape(frame["reading"])}"{state}>{shown}</div>'
        )
    note = "<noscript>The slider needs JavaScript. </noscript>"
    if record["fixed"]:
        note += "Only the top slider moves here. In JupyterLab (<code>make lab</code>) all the controls do."
    return "\n".join([*lines, f'<p class="panel-note">{note}</p>', "</div>"])
