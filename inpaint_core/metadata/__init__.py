"""EXIF, XMP, IPTC and Photoshop's resources, as bytes.

A preview in any of them would still show what was removed, and no list of such places is ever complete. So each
module's `screened(block, left_out)` keeps only what is known to hold no picture, and adds a name for the rest to
`left_out`.
"""
