"""An invocation's files, read and turned into the arguments of a library function."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple

import inpaint_core

from ..errors import InputError
from ..files import ImageFile, check_output, in_colors_of, read_image, require_nothing_lost
from ..files.masks import invalid_pixels, mask_of
from ..limits import require_within_limit
from ..pixels.types import Array
from ..region import Box
from .finding import with_hole
from .further import takes_all
from .invocation import Invocation
from .selecting import laid_on, marked, selected
from .terminal import Tell

_QUICK_READ_SECONDS = 0.05
_WRAPS = {"sphere": "a 360-degree panorama", "x": "a panorama that goes all round"}

Read = Mapping[Path, ImageFile]


class Loaded(NamedTuple):
    arguments: dict[str, Any]
    templates: list[ImageFile]  # for each map of a result, the file whose metadata it gets


def load(invocation: Invocation, tell: Tell) -> Loaded:
    """`tell` hears what the user should know before the work starts."""
    operation, files, name, read = invocation.operation, invocation.files, invocation.lead_file, _read(invocation)
    remarks = [note for image in read.values() for note in image.notes]
    lead = read[name]
    options = invocation.options_for(lead.shape)
    if lead.metadata.wrap and "wrap" in options and "wrap" not in invocation.stated:
        options["wrap"] = wrap = lead.metadata.wrap
        remarks.append(f"{name} is marked as {_WRAPS[wrap]} and is healed as one, unless --wrap is off")
    added = Box(*(options.get(side, 0) for side in Box._fields))
    height, width = invocation.size_for(lead.shape)
    shape = added.top + height + added.bottom, added.left + width + added.right
    templates = _templates(invocation, read, added)
    require_within_limit("the result", shape, invocation.max_pixels, 1 + len(templates[0].further))
    if templates[0].further and lead.further_kind == "pages":
        remarks.append(f"{name}: each of its {1 + len(lead.further)} pages is healed with this mask")
    remarks += [
        f"{path}: only the first of its {image.further_kind} is used"
        for path, image in read.items()
        if image.further and path not in invocation.sets[0]
    ]
    arguments = options | {"alpha": _uses_alpha(invocation, lead), "threads": invocation.threads}
    arguments |= _pictures(invocation, read) | _steering(invocation, read)
    if "guides" in arguments and not invocation.maps and lead.model == "grey" != read[files["texture"][0]].model:
        remarks.append(f"{name} is grey, so the result is too; convert it to RGB to get the texture's colours")
    if operation.takes_shape:
        arguments["shape"] = shape
    if "mask" in files or invocation.selection.needs_no_file:
        arguments["mask"] = selected(invocation, read, remarks.append)
    if operation.heals_mask:
        arguments = with_hole(invocation, arguments, templates[0], remarks.append)
    if invocation.selection.mask_invalid and operation.selection == "optional mask":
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
    """The files of the first material set, with their metadata as the results are to have it."""
    operation = invocation.operation
    is_new = operation.makes_image or invocation.set_owner != invocation.lead
    templates = [read[path].with_metadata(added=None if is_new else added) for path in invocation.sets[0]]
    is_alone = not (is_new or invocation.maps or invocation.roles or invocation.save_layout)
    if not (templates[0].further and is_alone and takes_all(invocation, templates[0])):
        templates = [image.without_further() for image in templates]
    if "texture" in invocation.files:  # a texture brings tones that 1 bit or the palette cannot hold
        templates = [image.with_metadata(bilevel=False, palette=None) for image in templates]
    return templates


def _read(invocation: Invocation) -> Read:
    with ThreadPoolExecutor(invocation.threads) as pool:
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
    """The first input, any texture and any further photos, with their maps."""
    operation, files, lead = invocation.operation, invocation.files, read[invocation.lead_file]
    keys = [path.name for path in invocation.sets[0]]
    # A layout is often applied to one map, whose name tells its role.
    is_named = invocation.maps or invocation.roles or "layout" in files

    def material(first: Array, maps: Sequence[Path]) -> Any:
        return dict(zip(keys, [first, *(read[path].pixels for path in maps)], strict=True)) if is_named else first

    (path, *maps), *others = invocation.sets
    sets = [material(read[path].pixels, maps), *(material(_matched(read[path], lead), maps) for path, *maps in others)]
    pictures = {invocation.lead: lead.pixels, invocation.set_owner: sets if others or "frames" in files else sets[0]}
    if "texture" in files and invocation.set_owner != "texture":
        texture = _matched(read[files["texture"][0]], lead)
        pictures["texture"] = texture if operation.set_owner else material(texture, invocation.map_textures)
    if "sources" in files:
        pictures["sources"] = [_matched(read[path], lead) for path in files["sources"]]
    return pictures | ({"roles": _roles(invocation)} if is_named else {})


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


def _steering(invocation: Invocation, read: Read) -> dict[str, Any]:
    """The inputs that say where to copy from and what to put where."""
    files, lead = invocation.files, read[invocation.lead_file]
    arguments: dict[str, Any] = {"return_layout": True} if invocation.save_layout else {}
    # These masks lie on the texture if there is one, and several samples have one each.
    samples = [read[path] for path in files.get("texture", files[invocation.lead])]
    for name in files.keys() & {"source_mask", "avoid_mask"}:
        if len(samples) == 1:
            arguments[name] = marked(files[name], read, samples[0])
        else:
            arguments[name] = [marked([path], read, sample) for path, sample in zip(files[name], samples, strict=True)]
    if "guide" in files:
        arguments["guide"] = laid_on(_matched(read[files["guide"][0]], lead, is_guide=True), lead)
    if targets := files.get("target_map"):
        pairs = zip(files["texture_map"], targets, invocation.weights or [1.0] * len(targets), strict=True)
        arguments["guides"] = [(read[own].pixels, read[target].pixels, weight) for own, target, weight in pairs]
    if "frequency" in files:
        arguments["frequency"] = [read[path].pixels for path in files["frequency"]]
    if "redo" in files:
        arguments["redo"] = [mask_of(read[path]) for path in files["redo"]]
    if "layout" in files:
        arguments["layout"] = inpaint_core.Layout.load(files["layout"][0])
    return arguments


def _matched(image: ImageFile, lead: ImageFile, is_guide: bool = False) -> Array:
    """Another picture's pixels in the colours of the first input."""
    # Programs drop the profile from a painted-over copy, and floats without one are rarely sRGB.
    if not image.metadata.profile and image.model == lead.model and (is_guide or image.pixels.dtype.kind == "f"):
        image = image.with_metadata(profile=lead.metadata.profile)
    return in_colors_of(image, lead).pixels
