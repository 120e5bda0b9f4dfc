"""Long work: checkpoints, batches, calibration, workers and Ctrl-C."""
