"""Reading and writing files of pictures, stacks and tables. Nothing here denoises.

`reader.py` and `writer.py` choose the format. Each format is decoded and encoded in `pictures/`,
`tiff/` or `tables/`, to and from the classes in `contents/`. `losses.py` says what a format cannot
keep, and `sidecars.py` handles the files that lie beside a picture.
"""
