"""One model of a picture: its line segments, vanishing points, planes and lattices. It takes an image and a mask."""
