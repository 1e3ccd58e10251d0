"""Starting Keras quietly, with the CPU settings that suit a network."""

import os
import sys
import tempfile
from functools import cache
from typing import Any


@cache
def start_keras() -> Any:
    """Import Keras on TensorFlow, without its start-up messages, and return it.

    A training uses one thread unless `TF_NUM_INTRAOP_THREADS` says otherwise. These networks are too small
    to gain much from more, results then do not depend on the number of cores, and folds run side by side.
    """
    os.environ["KERAS_BACKEND"] = "tensorflow"
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_NUM_INTRAOP_THREADS", "1")
    os.environ.setdefault("TF_NUM_INTEROP_THREADS", "1")
    sys.stderr.flush()
    terminal = os.dup(2)
    with tempfile.TemporaryFile() as messages:
        os.dup2(messages.fileno(), 2)  # TensorFlow's C++ writes there before it reads its log level
        try:
            import keras
            import tensorflow as tf

            tf.get_logger().setLevel("ERROR")
            tf.function(lambda x: x + 1, jit_compile=True)(tf.zeros(1))  # its compiler has messages too
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
    return keras
