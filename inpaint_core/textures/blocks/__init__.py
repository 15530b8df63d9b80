"""Quilting: choosing blocks of a sample, cutting their seams and rendering them."""
