from inpaint_core.files import write_images


def write_image(path, image):
    """Gives the notes."""
    return write_images([(path, image)])
