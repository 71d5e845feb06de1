"""One study loop, and a package for each task that uses it."""
