"""The first stage: from the bytes of a file to rows of cells, a module a format."""
