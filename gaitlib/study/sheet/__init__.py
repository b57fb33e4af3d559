"""A trial sheet in, its checked trials out, with their corrections and the study's design.

`reader` makes a `trial` of each row, with `headings`, `blanks` and `completion`. `origin` and `meanings` keep
the meaning of an earlier release's headings. `levels` and `visits` put groups, conditions and visits in order, and
`design` holds the study's keys against them.
"""
