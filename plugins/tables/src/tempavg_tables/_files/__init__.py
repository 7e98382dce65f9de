"""From paths to bytes and text: folders, archives and encodings."""
