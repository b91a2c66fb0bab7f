"""Reading and writing trees: one file per format."""
