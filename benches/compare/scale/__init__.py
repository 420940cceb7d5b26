"""Time and memory from 20 000 to ten million points, beside another build of the library."""
