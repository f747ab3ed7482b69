"""One module for each kind of file. meters/importers.py lists them."""
