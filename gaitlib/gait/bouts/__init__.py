"""A recording in, its bouts out: walking is found, and turned into the body's axes.

`recording` passes the `stretches` of movement to `walking`. That finds the body's `frame`, the stride's `rhythm`,
the `steps`, their `activity` and any `freezing`, in that order. `turns` then looks at one bout.
"""
