"""`python -m gaitlib.workflow.launcher -f CONNECTION_FILE` is the kernel of a notebook's job."""

import sys

from gaitlib.workflow.launcher.client import launch

if __name__ == "__main__":
    sys.exit(launch("kernel", sys.argv[1:]))
