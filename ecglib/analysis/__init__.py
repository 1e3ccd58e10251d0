"""The shipped detectors, one file or folder each, and their weights. With their defaults, none loads TensorFlow."""
