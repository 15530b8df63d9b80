"""Re-rendering a picture in a texture."""
