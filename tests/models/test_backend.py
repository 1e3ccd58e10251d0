"""Keras in worker processes."""

import os
import subprocess
import sys

import numpy as np

from ecglib.models.backend import start_keras

PROGRAM = """
from ecglib.models.backend import start_keras
from ecglib.parallel import in_parallel

keras = start_keras()
layers, ops = keras.layers, keras.ops
import tensorflow as tf


def weights(inputs):
    inputs = int(tf.math.abs(ops.abs(inputs)))
    layer = layers.Dense(2, bias_initializer=keras.initializers.Constant(0.5))
    return keras.Sequential([keras.Input((inputs,)), layer]).count_params()


print(in_parallel(weights, [3]))
"""


def test_a_function_that_names_keras_runs_in_a_worker_without_start_up_messages():
    noisy = {"ECGLIB_JOBS": "2", "TF_ENABLE_ONEDNN_OPTS": "1"}  # TensorFlow announces the second at any log level
    noisy["CUDA_VISIBLE_DEVICES"] = "-1"  # an unused GPU would be mentioned
    run = subprocess.run([sys.executable, "-c", PROGRAM], env=os.environ | noisy, capture_output=True, text=True)
    assert (run.stdout.strip(), run.stderr) == ("[8]", "")


def test_arrays_are_fed_in_order_and_without_the_tuning_thread():
    start_keras()
    from keras.src.trainers.data_adapters import get_data_adapter

    batches = get_data_adapter(np.arange(5), batch_size=2).get_tf_dataset()
    assert batches.options().autotune.enabled is False
    assert [batch.numpy().tolist() for batch in batches] == [[0, 1], [2, 3], [4]]


def test_tensorflow_takes_a_gpus_memory_only_as_it_needs_it():
    start_keras()
    assert os.environ["TF_FORCE_GPU_ALLOW_GROWTH"] == "true"
