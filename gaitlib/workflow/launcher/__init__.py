"""Starts a build's jobs and kernels in a moment, as copies of one process that has imported what they need.

Imports take several seconds in each job and each kernel. So a local build on Linux starts a `server`, which imports
the `libraries` once. Each job's `client` asks the server for a fork that runs in its stead, with its environment and
its output. No job ever runs in the server itself, so nothing passes from one job to the next. Without a server, as on
a cluster, a job runs in its own process and gives the same files.
"""
