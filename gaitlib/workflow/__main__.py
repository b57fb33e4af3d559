"""`python -m gaitlib.workflow JOB` runs one job of the plan."""

import sys

from gaitlib.workflow.job_text import job_arguments
from gaitlib.workflow.launcher.client import launch

if __name__ == "__main__":
    sys.exit(launch(job_arguments(sys.argv[1])["kind"], sys.argv[1:]))
