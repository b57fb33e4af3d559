"""A gait in, a walk whose truth is known out: as a study's files (`protocols`) or as a `recording`.

They check the code, not the methods. The `walker` and its `devices` import nothing from the rest of gaitlib.
"""
