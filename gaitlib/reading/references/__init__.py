"""A walkway's or a marker system's export in, footfalls or marker paths out."""
