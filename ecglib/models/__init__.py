"""Keras networks and their training. TensorFlow loads only when a network is built."""
