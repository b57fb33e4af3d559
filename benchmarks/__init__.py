"""Measurements that are too slow or too noisy for tests. Run each as `python -m benchmarks.NAME`."""
