"""Each trial measured and compared with its references, in cached batches."""
