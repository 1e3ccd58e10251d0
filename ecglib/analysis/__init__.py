"""The shipped detectors and their weights. Nothing here loads TensorFlow."""
