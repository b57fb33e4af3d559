"""A project's recordings in, corrections beside its trial sheets out. `widget` joins the parts for JupyterLab."""
