"""An invocation's files, read and turned into the arguments of a library function."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import inpaint_core

from ..errors import InputError
from ..files import ImageFile, check_output, in_colors_of, read_image, require_nothing_lost
from ..files.masks import invalid_pixels, mask_of
from ..limits import require_within_limit
from ..pixels.types import Array
from ..region import Box
from ..runtime.collector import without_collector
from .finding import with_hole
from .further import takes_all
from .invocation import Invocation
from .selecting import Tell, laid_on, marked, selected

_QUICK_READ_SECONDS = 0.05
_WRAPS = {"sphere": "a 360-degree panorama", "x": "a panorama that goes all round"}

Read = Mapping[Path, ImageFile]


@dataclass(frozen=True)
class Loaded:
    arguments: dict[str, Any]
    templates: list[ImageFile]  # for each map of a result, the file whose metadata it gets


def load(invocation: Invocation, tell: Tell) -> Loaded:
    """`tell` hears what the user should know before the work starts."""
    operation, read = invocation.operation, _read(invocation)
    remarks = [note for image in read.values() for note in image.notes]
    lead = read[invocation.lead_file]
    options = invocation.options_for(lead.shape)
    if lead.metadata.wrap and "wrap" in options and "wrap" not in invocation.stated:
        options["wrap"] = wrap = lead.metadata.wrap
        remarks.append(f"{invocation.lead_file} is marked as {_WRAPS[wrap]} and is healed as one, unless --wrap is off")
    added = Box(*(options.get(side, 0) for side in Box._fields))
    height, width = invocation.size_for(lead.shape)
    shape = added.top + height + added.bottom, added.left + width + added.right
    templates = _templates(invocation, read, added)
    require_within_limit("the result", shape, invocation.max_pixels, 1 + len(templates[0].further))
    if templates[0].further and lead.further_kind == "pages":
        remarks.append(f"{invocation.lead_file}: each of its {1 + len(lead.further)} pages is healed with this mask")
    remarks += [
        f"{path}: only the first of its {image.further_kind} is used"
        for path, image in read.items()
        if image.further and path not in invocation.sets[0]
    ]
    arguments = options | {"alpha": _uses_alpha(invocation, lead), "threads": invocation.threads}
    arguments |= _pictures(invocation, read) | _masks(invocation, read) | _guides(invocation, read, remarks.append)
    arguments |= _for_textures(invocation, read)
    if operation.takes_shape:
        arguments["shape"] = shape
    if "mask" in invocation.files or invocation.selection.needs_no_file:
        arguments["mask"] = selected(invocation, read, remarks.append)
    if operation.heals_mask:
        arguments = with_hole(invocation, arguments, templates[0], remarks.append)
    if invocation.selection.invalid and operation.selection == "optional mask":
        # A transfer follows the picture under its mask, so there has to be one.
        gaps = invalid_pixels(lead)
        arguments[invocation.lead] = inpaint_core.heal(lead.pixels, gaps, margin=0, alpha=bool(arguments["alpha"]))
    for paths in invocation.outputs:
        for path, template in zip(paths, templates, strict=True):
            check_output(path, shape, new_folders=True)
            require_nothing_lost(path, template)
    for remark in remarks:
        tell(remark)
    return Loaded(arguments, templates)


def _templates(invocation: Invocation, read: Read, added: Box) -> list[ImageFile]:
    operation, outputs = invocation.operation, invocation.outputs
    is_new = operation.makes_image or invocation.set_owner != invocation.lead
    templates = [read[path].with_metadata(added=None if is_new else added) for path in invocation.sets[0]]
    is_alone = not (is_new or invocation.maps or invocation.roles or invocation.save_layout)
    if not (templates[0].further and is_alone and outputs and takes_all(operation, templates[0], outputs[0][0])):
        templates = [image.without_further() for image in templates]
    if "texture" in invocation.files:  # a texture brings tones that 1 bit or the palette cannot hold
        templates = [image.with_metadata(bilevel=False, palette=None) for image in templates]
    return templates


def _read(invocation: Invocation) -> Read:
    with without_collector(), ThreadPoolExecutor(invocation.threads) as pool:
        reading = {
            path: pool.submit(read_image, path, invocation.max_pixels)
            for path in dict.fromkeys(invocation.inputs)
            if path not in invocation.files.get("layout", ())
        }
        if wait(reading.values(), _QUICK_READ_SECONDS).not_done:
            getattr(inpaint_core, invocation.operation.name)  # imports the engine meanwhile
        return {path: future.result() for path, future in reading.items()}


def _uses_alpha(invocation: Invocation, lead: ImageFile) -> bool:
    if invocation.no_alpha or not lead.has_alpha:
        return False
    if not invocation.operation.takes("texture") and not lead.pixels[..., -1].any():
        raise InputError(
            f"{invocation.lead_file} is transparent all over, so there is nothing to copy from; "
            "if its alpha channel is unused or holds data, add --no-alpha"
        )
    return True


def _pictures(invocation: Invocation, read: Read) -> dict[str, Any]:
    """The first input, any texture and any painted guide, with their maps."""
    lead, owner = read[invocation.lead_file], invocation.set_owner
    pictures: dict[str, Any] = {}
    for item in invocation.operation.inputs:
        if item.kind in ("image", "texture", "guide") and item.name in invocation.files:
            image = read[invocation.files[item.name][0]]
            pixels = image.pixels if item.name in (invocation.lead, owner) else _matched(image, lead, item.kind)
            pictures[item.name] = laid_on(pixels, lead) if item.kind == "guide" else pixels
        elif item.kind == "photo" and (paths := invocation.files.get(item.name)):
            pictures[item.name] = (
                lead.pixels if item.name == owner else [_matched(read[path], lead, "texture") for path in paths]
            )
    first, *others = invocation.sets
    sets = [[pictures[owner], *(read[path].pixels for path in first[1:])]]
    sets += [[_matched(read[path], lead, "texture"), *(read[part].pixels for part in parts)] for path, *parts in others]
    keys = [path.name for path in first]
    named = [dict(zip(keys, maps, strict=True)) if invocation.maps else maps[0] for maps in sets]
    # A layout is often applied to one map, whose name tells its role.
    if invocation.roles or "layout" in invocation.files:
        pictures["roles"] = _roles(invocation)
        named = [dict(zip(keys, maps, strict=True)) for maps in sets]
    pictures[owner] = named if others or invocation.operation.inputs[0].kind == "photo" else named[0]
    if isinstance(named[0], dict) and "texture" in pictures and not invocation.operation.set_owner:
        textures = [pictures["texture"], *(read[path].pixels for path in invocation.map_textures)]
        pictures["texture"] = dict(zip(keys, textures, strict=True))
    return pictures


def _roles(invocation: Invocation) -> dict[str, str]:
    paths = invocation.sets[0]
    roles: dict[str, str] = {}
    for name, role in invocation.roles:
        key = next((path.name for path in paths if name.lower() in ("", path.name.lower(), path.stem.lower())), None)
        if key is None:
            raise InputError(f"--role names {name}, which is none of {', '.join(path.name for path in paths)}")
        if roles.setdefault(key, role) != role:
            raise InputError(f"--role gives {key} two roles; leave out one of them")
    return roles


def _masks(invocation: Invocation, read: Read) -> dict[str, Any]:
    """The source and avoid masks. They lie on the texture if there is one; several samples have one each."""
    files = invocation.files
    masks: dict[str, Any] = {}
    sources = [read[path] for path in files.get("texture", files[invocation.lead])]
    for item in invocation.operation.inputs:
        if item.kind == "mask" and item.name != "mask" and (paths := files.get(item.name)):
            if len(sources) == 1:
                masks[item.name] = marked(paths, read, sources[0])
            else:
                masks[item.name] = [marked([path], read, source) for path, source in zip(paths, sources, strict=True)]
    return masks


def _for_textures(invocation: Invocation, read: Read) -> dict[str, Any]:
    """Paint on the samples, spots to make again, and a layout to apply or to save."""
    files, arguments = invocation.files, dict[str, Any]()
    if "frequency" in files:
        arguments["frequency"] = [read[path].pixels for path in files["frequency"]]
    if "redo" in files:
        arguments["redo"] = [mask_of(read[path]) for path in files["redo"]]
    if "layout" in files:
        arguments["layout"] = inpaint_core.Layout.load(files["layout"][0])
    return arguments | ({"return_layout": True} if invocation.save_layout else {})


def _guides(invocation: Invocation, read: Read, tell: Tell) -> dict[str, Any]:
    """The pairs of maps that steer a transfer."""
    files = invocation.files
    textures, targets = files.get("texture_map", ()), files.get("target_map", ())
    pairs = zip(textures, targets, invocation.weights or [1.0] * len(targets), strict=True)
    guides = [(read[texture].pixels, read[target].pixels, weight) for texture, target, weight in pairs]
    if not guides:
        return {}
    if not invocation.maps and read[invocation.lead_file].model == "grey" != read[files["texture"][0]].model:
        tell(f"{invocation.lead_file} is grey, so the result is too; convert it to RGB to get the texture's colours")
    if guides[1:] or invocation.weights:
        return {"guides": guides}
    return {"texture_map": guides[0][0], "target_map": guides[0][1]}


def _matched(image: ImageFile, lead: ImageFile, kind: str) -> Array:
    """A texture's or a guide's pixels in the picture's colours."""
    # Programs drop the profile from a painted-over copy, and floats without one are rarely sRGB.
    if not image.metadata.profile and image.model == lead.model and (kind == "guide" or image.pixels.dtype.kind == "f"):
        image = image.with_metadata(profile=lead.metadata.profile)
    return in_colors_of(image, lead).pixels
