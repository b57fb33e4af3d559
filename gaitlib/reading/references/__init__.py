"""A walkway's or a marker system's export in, footfalls or marker paths out.

`kinds` tells what a file holds, and reads walkways and lists of contacts. `optical` reads any marker file.
`options` has what a user can say about either. `saved` is gaitlib's own copy of a table, without names.
"""
