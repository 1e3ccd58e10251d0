"""Each study's own method, in one file or folder. The experiments are in the notebooks."""
