"""What a file says about its pixels: colour, EXIF data, location and map data."""
